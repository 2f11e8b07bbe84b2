package io.gradmatch;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Moment;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How to fit. It is immutable. Every option has a default, and each matches one of the command
 * line.
 */
public final class FitOptions {
  /** How the posterior is approximated. */
  public enum Method {
    /** One Gaussian over the states and the parameters. */
    STRUCTURED,
    /** The algorithm of Gorbach, Bauer and Buhmann (2017). */
    MEAN_FIELD
  }

  /** The covariance function of the states. */
  public enum Kernel {
    MATERN52,
    MATERN72,
    RBF,
    SIGMOID
  }

  /** The form of the states in the result folder. */
  public enum Format {
    CSV,
    PARQUET
  }

  /** How a date such as 03/04/2020 is read. */
  public enum DateOrder {
    DMY,
    MDY
  }

  /** The decimal mark of a number such as 1,234. */
  public enum Decimal {
    POINT,
    COMMA
  }

  /** The unit in which dates, clock times and durations count. */
  public enum TimeUnit {
    SECONDS,
    MINUTES,
    HOURS,
    DAYS
  }

  /** Whether a cell such as 50% is the number 50, or the fraction 0.5. */
  public enum Percent {
    NUMBER,
    FRACTION
  }

  /** Whether an input goes on through its blank cells, or is 0 there. */
  public enum InputGaps {
    BRIDGE,
    ZERO
  }

  final FitSettings settings;

  private FitOptions(Builder from) {
    settings = new FitSettings(from);
  }

  /** The defaults, which write no files. */
  public static FitOptions defaults() {
    return builder().build();
  }

  /** Starts from the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Collects options. A value out of range gets an {@link InputException} at once. */
  public static final class Builder {
    final Map<String, Double> lengths = new HashMap<>();
    final Map<String, Double> variances = new HashMap<>();
    final Map<String, String> columns = new HashMap<>();
    Method method = Method.STRUCTURED;
    @Nullable Kernel kernel;
    int gridSteps;
    double gamma = Double.NaN;
    int maxSweeps;
    long seed;
    @Nullable String timeColumn;
    @Nullable DateOrder dateOrder;
    @Nullable Decimal decimal;
    @Nullable String sheet;
    @Nullable Percent percent;
    @Nullable InputGaps gaps;
    @Nullable TimeUnit timeUnit;
    Moment until = Moment.NONE;
    @Nullable Duration maxTime;
    boolean refine;
    boolean noRefine;
    boolean profile;
    int starts;
    int samples;
    int partitions;
    @Nullable String output;
    Format format = Format.CSV;
    boolean overwrite;
    boolean resume;
    int checkpointEvery = 4;
    ProgressListener listener = (sweep, expected, objective) -> {};

    private Builder() {}

    /** The default is {@link Method#STRUCTURED}. */
    public Builder method(Method value) {
      method = requireNonNull(value);
      return this;
    }

    /** By default it follows from the method and the size of the system. */
    public Builder kernel(Kernel value) {
      kernel = requireNonNull(value);
      return this;
    }

    /** Fixes the kernel's length scale, in the data's time, for a state or a family; "" is all. */
    public Builder lengthScale(String family, double value) {
      lengths.put(requireNonNull(family), Ranges.positive("--length-scale", value));
      return this;
    }

    /** Fixes the kernel's variance for a state or a family; "" is all. */
    public Builder variance(String family, double value) {
      variances.put(requireNonNull(family), Ranges.positive("--variance", value));
      return this;
    }

    /** Fixes γ: the tolerated variance of a derivative's distance from its equation. */
    public Builder gamma(double value) {
      gamma = Ranges.positive("--gamma", value);
      return this;
    }

    /** Fixes the grid: so many steps from one sampling time to the next. */
    public Builder gridSteps(int value) {
      gridSteps = Ranges.within("--grid-steps", value, 1, 1000);
      return this;
    }

    /** Stops a fit that has not converged by then. */
    public Builder maxSweeps(int value) {
      maxSweeps = Ranges.within("--max-sweeps", value, 1, 1_000_000);
      return this;
    }

    /** Seeds the random starts, the forecast and the samples. The default is 0. */
    public Builder seed(long value) {
      seed = value;
      return this;
    }

    /** Names the column that holds the time. */
    public Builder timeColumn(String name) {
      timeColumn = requireNonNull(name);
      return this;
    }

    /**
     * The default is days, and in a NONMEM table hours. Times that are plain numbers are not
     * converted.
     */
    public Builder timeUnit(TimeUnit value) {
      timeUnit = requireNonNull(value);
      return this;
    }

    /** Needed only where no date in the data shows the order. */
    public Builder dateOrder(DateOrder value) {
      dateOrder = requireNonNull(value);
      return this;
    }

    /** Needed only where no number in a file shows its decimal mark. */
    public Builder decimal(Decimal value) {
      decimal = requireNonNull(value);
      return this;
    }

    /** Names a workbook's sheet, where more than one holds data. */
    public Builder sheet(String name) {
      sheet = requireNonNull(name);
      return this;
    }

    /** Reads the column of this title or number under another name, or with "skip" not at all. */
    public Builder column(String title, String name) {
      columns.put(requireNonNull(title), requireNonNull(name));
      return this;
    }

    /** Needed only where the model does not show how cells such as 50% are meant. */
    public Builder percent(Percent value) {
      percent = requireNonNull(value);
      return this;
    }

    /** Needed only where an input is blank on some rows, and given on most. */
    public Builder inputGaps(InputGaps value) {
      gaps = requireNonNull(value);
      return this;
    }

    /** Forecasts the states up to this time. */
    public Builder until(double time) {
      if (!Double.isFinite(time)) {
        throw new InputException("--until is " + time + ". Give a finite time.");
      }
      until = new Moment(time, false);
      return this;
    }

    /** The same for a number or a date in text, such as 2020-03-04. */
    public Builder until(String time) {
      until = Ranges.moment("--until", time);
      return this;
    }

    /**
     * Stops the search after so long, with the best result so far. The step that is under way is
     * finished.
     */
    public Builder maxTime(Duration value) {
      if (value.isNegative() || value.isZero() || value.toDays() > 10_000) {
        throw new InputException("--max-time must be above 0, and under 10,000 days.");
      }
      maxTime = value;
      return this;
    }

    /**
     * Stops after gradient matching. By default a fit ends on the integrated model where that is
     * sound.
     */
    public Builder noRefine() {
      noRefine = true;
      return this;
    }

    /** Searches the integrated model from exactly so many starts. */
    public Builder starts(int count) {
      starts = Ranges.within("--starts", count, 1, 100_000);
      return refine();
    }

    /** Takes the parameters' intervals from their profile likelihoods. */
    public Builder profile() {
      profile = true;
      return refine();
    }

    /** Asks for least squares on the integrated model, with a warning if that cannot be done. */
    public Builder refine() {
      refine = true;
      return this;
    }

    /** Refines, and then takes so many MCMC draws in all. */
    public Builder samples(int count) {
      samples = Ranges.within("--samples", count, 20, 1_000_000);
      return refine();
    }

    /**
     * Cuts the blocks into at most so many Spark partitions. It changes no number of the result.
     */
    public Builder partitions(int count) {
      partitions = Ranges.within("--partitions", count, 1, 1_000_000);
      return this;
    }

    /** Writes the result folder, and checkpoints in it. */
    public Builder output(String folder) {
      if (folder.isBlank()) {
        throw new InputException("--out is empty. Give a folder, which need not exist yet.");
      }
      output = folder;
      return this;
    }

    /** The default is {@link Format#CSV}. */
    public Builder format(Format value) {
      format = requireNonNull(value);
      return this;
    }

    /** Replaces a result that the folder already holds. */
    public Builder overwrite() {
      overwrite = true;
      return this;
    }

    /** Goes on from the folder's last checkpoint, if it has one. */
    public Builder resume() {
      resume = true;
      return this;
    }

    /** Sets the sweeps between checkpoints; 0 writes none. The default is 4. */
    public Builder checkpointEvery(int sweeps) {
      checkpointEvery = Ranges.within("--checkpoint-every", sweeps, 0, 1_000_000);
      return this;
    }

    /** Reports progress. */
    public Builder listener(ProgressListener value) {
      listener = requireNonNull(value);
      return this;
    }

    /** The options so far. */
    public FitOptions build() {
      if (noRefine && refine) {
        throw new InputException(
            "--no-refine stops before the integrated model, which --refine, --starts, --profile and"
                + " --samples need. Leave one of them out.");
      }
      if (resume && output == null) {
        throw new InputException(
            "there is nothing to resume without a result folder. Set the output too.");
      }
      return new FitOptions(this);
    }
  }
}
