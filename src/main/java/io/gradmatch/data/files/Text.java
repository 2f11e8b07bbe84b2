package io.gradmatch.data.files;

import io.gradmatch.data.DataLimits;
import io.gradmatch.model.ModelSource;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.apache.commons.lang3.ArrayUtils;
import org.mozilla.universalchardet.ReaderFactory;

/** Bytes to text, as people save it: gzipped or not, and in any encoding that the library knows. */
public final class Text {
  private static final Charset WINDOWS = Charset.forName("windows-1252");

  private Text() {}

  /** A model file, which may hold SBML. It is read only once, since it may be a pipe. */
  public static ModelSource ofModel(Location file, Map<String, Double> settings) {
    if (!file.exists() || file.isFolder()) {
      throw new BadInputException(
          file
              + (file.exists() ? " is a folder" : ": no such file")
              + ". Give the model file first, and then the data.");
    }
    byte[] bytes = head(file);
    String text = decode(bytes);
    if (isXml(text)) {
      requireImportable(file, bytes);
    } else {
      requireWithin(
          file,
          bytes,
          DataLimits.MODEL_BYTES,
          " for a model file. Is it the data? Write like equations once, as a family.");
    }
    return new ModelSource(file.toString(), text, settings);
  }

  /** Model text never starts with this sign. */
  public static boolean isXml(String text) {
    return text.stripLeading().startsWith("<");
  }

  /** The text of an SBML file, or of a part of a PEtab problem. */
  public static String ofImport(Location file) {
    if (!file.exists() || file.isFolder()) {
      throw new BadInputException(
          file + (file.exists() ? " is a folder" : ": no such file") + ". Correct the path.");
    }
    byte[] bytes = head(file);
    requireImportable(file, bytes);
    return decode(bytes);
  }

  /** One byte more than any model may have. */
  private static byte[] head(Location file) {
    return file.read(in -> in.readNBytes(DataLimits.IMPORT_BYTES + 1));
  }

  private static void requireImportable(Location file, byte[] bytes) {
    requireWithin(
        file,
        bytes,
        DataLimits.IMPORT_BYTES,
        " for an SBML or PEtab file. Split it, or remove its annotations.");
  }

  private static void requireWithin(Location file, byte[] bytes, int limit, String cure) {
    if (bytes.length > limit) {
      throw new BadInputException(
          file + " passes the limit of " + DataLimits.megabytes(limit) + cure);
    }
  }

  private static String decode(byte[] bytes) {
    return lines(bytes).collect(Collectors.joining("\n", "", "\n"));
  }

  public static Stream<String> lines(byte[] bytes) {
    try {
      return ReaderFactory.createBufferedReader(bytes, WINDOWS).lines();
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
  }

  /** The lines that start in a range of a file's bytes, counted after unpacking. */
  public static byte[] bytes(Location file, long from, long to) {
    return file.read(
        raw -> {
          boolean packed = isGzip(raw.readNBytes(2));
          raw.seek(Math.max(0, from - 1));
          try (InputStream in =
              new BufferedInputStream(
                  packed ? limited(file, new GZIPInputStream(raw, 1 << 16)) : raw)) {
            long start = from == 0 ? 0 : from - 1 + restOfLine(file, in).length;
            byte[] bytes =
                in.readNBytes(
                    (int) Math.max(0, Math.min(to - 1 - start, DataLimits.TEXT_BYTES + 1L)));
            requireWithin(
                file,
                bytes,
                DataLimits.TEXT_BYTES,
                " for a file that is read in one piece. Use the long form without gzip, or"
                    + " Parquet.");
            return start >= to ? bytes : ArrayUtils.addAll(bytes, restOfLine(file, in));
          } catch (ZipException | EOFException broken) {
            throw damaged(file);
          }
        });
  }

  private static byte[] restOfLine(Location file, InputStream in) throws IOException {
    ByteArrayOutputStream rest = new ByteArrayOutputStream();
    for (int next = in.read(); next >= 0; next = next == '\n' ? -1 : in.read()) {
      rest.write(next);
      requireRow(file, rest.size());
    }
    return rest.toByteArray();
  }

  public static void requireRow(Location file, int length) {
    if (length > DataLimits.ROW_CHARACTERS) {
      throw new BadInputException(
          file
              + ": a row passes the limit of "
              + DataLimits.megabytes(DataLimits.ROW_CHARACTERS)
              + ". Use the long form, with the columns time, name and value.");
    }
  }

  public static boolean isGzip(byte[] head) {
    return head.length > 1 && head[0] == 0x1f && head[1] == (byte) 0x8b;
  }

  public static BadInputException damaged(Location file) {
    return new BadInputException(file + " is damaged or cut short. Copy or export it again.");
  }

  /** Stops a stream that unpacks to far more than any real data would. */
  public static InputStream limited(Location file, InputStream unpacking) {
    long limit = Math.max(DataLimits.UNPACKED_BYTES, DataLimits.EXPANSION * file.size());
    return new FilterInputStream(unpacking) {
      private long count;

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        try {
          int read = super.read(buffer, offset, length);
          count += Math.max(read, 0);
          if (count > limit) {
            throw new BadInputException(
                file
                    + " unpacks to more than the limit of "
                    + DataLimits.megabytes(limit)
                    + " for its size. If it is real data, unpack it first, or export it as CSV.");
          }
          return read;
        } catch (ZipException | EOFException broken) {
          throw damaged(file);
        }
      }
    };
  }
}
