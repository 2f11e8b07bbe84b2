package io.gradmatch.data.read;

import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import java.io.Serializable;

/** A part of the data that one task reads, on the driver or on an executor. */
public interface InputSplit extends Serializable {
  ParsedSplit read(Model model);

  /** Whether the split is long CSV or Parquet: the forms that large data come in. */
  boolean isBulk();
}
