package io.gradmatch.data;

import io.gradmatch.model.Model;
import java.io.Serializable;

/** A piece of the data that one task reads, on the driver or on an executor. */
public interface Piece extends Serializable {
  Part read(Model model);

  /** Whether the piece is long CSV or Parquet: the forms that large data come in. */
  boolean isBulk();
}
