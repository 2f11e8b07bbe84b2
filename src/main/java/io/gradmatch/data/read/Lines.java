package io.gradmatch.data.read;

import io.gradmatch.data.DataLimits;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The lines of a stream, ended by LF, CRLF or CR. */
final class Lines {
  private final Location file;
  private final InputStream in;
  private final byte[] buffer = new byte[1 << 16];
  private byte[] line = new byte[256];
  private int at;
  private int filled;
  private long position;
  private long count;

  Lines(Location file, InputStream in) {
    this.file = file;
    this.in = in;
  }

  /** The bytes that the lines so far took, with their ends. */
  long position() {
    return position;
  }

  long count() {
    return count;
  }

  private int peek() throws IOException {
    if (at == filled) {
      at = 0;
      filled = Math.max(0, in.read(buffer));
    }
    return at == filled ? -1 : buffer[at] & 0xff;
  }

  private void skip() {
    at++;
    position++;
  }

  /** Null at the end. */
  @Nullable String next() throws IOException {
    int length = 0;
    int next = peek();
    if (next < 0) {
      return null;
    }
    count++;
    for (; next >= 0 && next != '\n' && next != '\r'; next = peek()) {
      if (length == line.length) {
        grow();
      }
      line[length++] = (byte) next;
      skip();
    }
    if (next == '\r') {
      skip();
    }
    if (peek() == '\n') {
      skip();
    }
    String text = Text.decode(line, length);
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  private void grow() {
    if (line.length >= DataLimits.ROW_CHARACTERS) {
      throw new BadInputException(
          file
              + ":"
              + count
              + ": this row passes the limit of "
              + DataLimits.megabytes(DataLimits.ROW_CHARACTERS)
              + ". Use the long form, with the columns time, name and value.");
    }
    line = Arrays.copyOf(line, 2 * line.length);
  }
}
