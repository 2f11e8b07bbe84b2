package io.gradmatch.data;

import java.io.Serializable;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a user says about files, in place of what the reader would conclude. Null leaves it to the
 * files.
 *
 * @param columns for the title or the number of a column, the name under which it is read
 */
public record Hints(
    @Nullable String timeColumn,
    @Nullable DateOrder dateOrder,
    @Nullable DecimalMark decimal,
    @Nullable String sheet,
    @Nullable TimeUnit timeUnit,
    Map<String, String> columns,
    @Nullable Percent percent,
    @Nullable Gaps gaps)
    implements Serializable {
  public static final Hints NONE = new Hints(null, null, null, null, null);

  /** Whether 50% is 50 or 0.5. */
  public enum Percent {
    NUMBER,
    FRACTION
  }

  /** What a blank cell of an input is: no point of it, or 0. */
  public enum Gaps {
    BRIDGE,
    ZERO
  }

  public Hints(
      @Nullable String timeColumn,
      @Nullable DateOrder dateOrder,
      @Nullable DecimalMark decimal,
      @Nullable String sheet,
      @Nullable TimeUnit timeUnit) {
    this(timeColumn, dateOrder, decimal, sheet, timeUnit, Map.of(), null, null);
  }

  /** NONMEM counts dates and clock times in hours. */
  public TimeUnit unit(boolean isNonmem) {
    return Objects.requireNonNullElse(timeUnit, isNonmem ? TimeUnit.HOURS : TimeUnit.DAYS);
  }

  public Hints withTimeColumn(String name) {
    return new Hints(name, dateOrder, decimal, sheet, timeUnit, columns, percent, gaps);
  }
}
