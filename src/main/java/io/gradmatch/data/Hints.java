package io.gradmatch.data;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** What a user says about files that would be ambiguous. Null leaves it to the files. */
public record Hints(
    @Nullable String timeColumn,
    @Nullable DateOrder dateOrder,
    @Nullable DecimalMark decimal,
    @Nullable String sheet)
    implements Serializable {
  public static final Hints NONE = new Hints(null, null, null, null);
}
