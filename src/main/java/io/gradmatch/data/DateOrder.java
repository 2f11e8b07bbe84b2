package io.gradmatch.data;

/** How 03/04/2020 is read. */
public enum DateOrder {
  DMY,
  MDY
}
