package io.gradmatch.data;

import java.io.Serializable;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a user says about files that would be ambiguous. Null leaves it to the files. */
public record Hints(
    @Nullable String timeColumn,
    @Nullable DateOrder dateOrder,
    @Nullable DecimalMark decimal,
    @Nullable String sheet,
    @Nullable TimeUnit timeUnit)
    implements Serializable {
  public static final Hints NONE = new Hints(null, null, null, null, null);

  public TimeUnit unit() {
    return Objects.requireNonNullElse(timeUnit, TimeUnit.DAYS);
  }

  public Hints withTimeColumn(String name) {
    return new Hints(name, dateOrder, decimal, sheet, timeUnit);
  }
}
