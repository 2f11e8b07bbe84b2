package io.gradmatch.storage;

import io.gradmatch.support.RunFailedException;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * A file or a folder on any storage. Failures are {@link RunFailedException}s that name the place
 * and hold no secret.
 */
public interface Location extends Serializable {
  /** A stream that can jump. */
  abstract class SeekableStream extends InputStream {
    public abstract void seek(long position) throws IOException;

    public abstract long position() throws IOException;
  }

  /** Work on a stream. */
  interface Use<S, T> {
    T apply(S stream) throws IOException;
  }

  /** Work that fills a stream. */
  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  String name();

  /** The same for all paths that name one file. */
  String identity();

  Location child(String name);

  /** The folder that holds this; the root is its own. */
  Location parent();

  /** Whether other machines see the same file. */
  boolean isShared();

  boolean exists();

  boolean isFolder();

  long size();

  /** When it was last written, by the storage's clock; empty if it does not exist. */
  Optional<Instant> modified();

  /** The entries of a folder by name; none if there is no such folder. */
  List<Location> children();

  /** What this names when it is read as a glob. */
  List<Location> matches();

  SeekableStream open() throws IOException;

  /** Creates the folders above it too, and replaces a file. */
  OutputStream create() throws IOException;

  /** The target must not exist. On S3 this is a copy, and a folder can end up half moved. */
  void moveTo(Location target);

  /** Deletes it with all that is in it, if it exists. */
  void delete();

  /** Explains what went wrong with an action such as "read". */
  RunFailedException failure(String action, Throwable cause);

  default <T> T read(Use<SeekableStream, T> use) {
    try (SeekableStream in = open()) {
      return use.apply(in);
    } catch (IOException | UncheckedIOException problem) {
      throw failure("read", problem);
    }
  }

  default void write(Content content) {
    try (OutputStream out = new BufferedOutputStream(create(), 1 << 16)) {
      content.writeTo(out);
    } catch (IOException | UncheckedIOException problem) {
      throw failure("write", problem);
    }
  }

  default String checksum() {
    return read(Checksums::of);
  }
}
