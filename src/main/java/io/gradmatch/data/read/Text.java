package io.gradmatch.data.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.data.DataLimits;
import io.gradmatch.model.ModelSource;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.apache.commons.io.input.ReaderInputStream;

/** Bytes to text, as people save it: gzipped or not, in UTF-8, UTF-16, UTF-32 or Windows-1252. */
public final class Text {
  private static final Charset WINDOWS = Charset.forName("windows-1252");

  private static final int MAX_DEFLATE_RATIO = 1032;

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
    return wideCharset(bytes)
        .map(charset -> new String(bytes, charset))
        .orElseGet(() -> decode(bytes, bytes.length))
        .replace("\uFEFF", "");
  }

  /** UTF-8, in which each byte that is not valid is read as Windows-1252. */
  static String decode(byte[] bytes, int length) {
    String plain = new String(bytes, 0, length, UTF_8);
    if (plain.indexOf('\uFFFD') < 0) {
      return plain;
    }
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes, 0, length);
    CharBuffer out = CharBuffer.allocate(length);
    for (CoderResult result = decoder.decode(in, out, true);
        result.isError();
        result = decoder.decode(in, out, true)) {
      out.put(new String(new byte[] {in.get()}, WINDOWS));
    }
    return out.flip().toString();
  }

  /** UTF-16 or UTF-32, by its byte-order mark or by the zeros of its first letters. */
  static Optional<Charset> wideCharset(byte[] head) {
    String start = HexFormat.of().formatHex(head, 0, Math.min(4, head.length));
    if (start.matches("fffe0000|..000000") || start.matches("0000feff|000000..")) {
      return Optional.of(Charset.forName(start.startsWith("00") ? "UTF-32BE" : "UTF-32LE"));
    }
    if (start.matches("fffe.*|..00..00") || start.matches("feff.*|00..00..")) {
      return Optional.of(
          start.matches("(feff|00).*") ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE);
    }
    return Optional.empty();
  }

  static boolean isGzip(byte[] head) {
    return head.length > 1 && head[0] == 0x1f && head[1] == (byte) 0x8b;
  }

  static byte[] peek(InputStream in, int count) throws IOException {
    in.mark(count);
    byte[] head = in.readNBytes(count);
    in.reset();
    return head;
  }

  /** The bytes of a whole file, unpacked, and turned from UTF-16 or UTF-32 into UTF-8. */
  static InputStream plain(Location file, InputStream raw) throws IOException {
    InputStream in = new BufferedInputStream(raw);
    if (isGzip(peek(in, 2))) {
      in = new BufferedInputStream(unpacked(file, in));
    }
    Optional<Charset> wide = wideCharset(peek(in, 4));
    return wide.isEmpty()
        ? in
        : new ReaderInputStream(new InputStreamReader(in, wide.get()), UTF_8);
  }

  /** Refuses a gzipped file that passes the limit. Unpacking is far quicker than reading rows. */
  static void requireModestSize(Location file) {
    if (file.size() * MAX_DEFLATE_RATIO > DataLimits.UNPACKED_BYTES) {
      file.read(
          raw -> {
            InputStream in = new BufferedInputStream(raw);
            return isGzip(peek(in, 2))
                ? unpacked(file, in).transferTo(OutputStream.nullOutputStream())
                : 0L;
          });
    }
  }

  private static InputStream unpacked(Location file, InputStream gzip) throws IOException {
    try {
      return limited(file, new GZIPInputStream(gzip, 1 << 16));
    } catch (ZipException | EOFException broken) {
      throw damaged(file);
    }
  }

  static BadInputException damaged(Location file) {
    return new BadInputException(file + " is damaged or cut short. Copy or export it again.");
  }

  /** Stops a stream that unpacks to far more than any real data would. */
  static InputStream limited(Location file, InputStream unpacking) {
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
