package io.gradmatch.data.files;

import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.Serializable;
import java.util.HexFormat;

/** A file of data, with the columns that its table keeps outside it. */
public record DataFile(Location location, Partition partition) implements Serializable {
  /** What a file is. */
  public enum Format {
    TEXT,
    PARQUET,
    WORKBOOK
  }

  /** The first bytes tell a format, since names lie. */
  public Format format() {
    return switch (HexFormat.of().formatHex(location.<byte[]>read(in -> in.readNBytes(4)))) {
      case "50415231" -> Format.PARQUET;
      case "504b0304" -> Format.WORKBOOK;
      case "d0cf11e0" ->
          throw new BadInputException(
              location
                  + " is an old or a password-protected workbook. Save it as plain .xlsx, or as"
                  + " CSV.");
      default -> Format.TEXT;
    };
  }
}
