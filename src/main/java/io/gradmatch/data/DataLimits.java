package io.gradmatch.data;

/** Limits far above real use, so that a wrong file is refused before it exhausts the machine. */
public final class DataLimits {
  public static final int IMPORT_BYTES = 64 << 20;
  public static final int MODEL_BYTES = 16 << 20;
  public static final int ROW_CHARACTERS = 64 << 20;

  /** A compressed file may grow by this factor, and in any case to {@link #UNPACKED_BYTES}. */
  public static final int EXPANSION = 200;

  public static final long UNPACKED_BYTES = 256L << 20;
  static final int EXPERIMENTS = 100_000;

  /** Of text that is read in one piece, which one array holds. */
  public static final int TEXT_BYTES = 2000 << 20;

  private DataLimits() {}

  public static String megabytes(long bytes) {
    return (bytes >> 20) + " MB";
  }
}
