package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Words;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A file of this machine. Hadoop's local file system would add a second to a small fit, write
 * checksum files, and refuse a colon in a name.
 *
 * @param shown as the user wrote it
 * @param absolute for executors on this machine, which work in another folder
 */
record LocalFile(String shown, String absolute) implements Location {
  static LocalFile of(String path) {
    try {
      return new LocalFile(path, Path.of(path).toAbsolutePath().toString());
    } catch (InvalidPathException invalid) {
      throw new BadInputException(
          Words.quote(path)
              + " is not a path: "
              + invalid.getReason()
              + ". If it has letters beyond ASCII, set LC_ALL=C.UTF-8.");
    }
  }

  private Path path() {
    return Path.of(absolute);
  }

  @Override
  public String name() {
    return String.valueOf(path().getFileName());
  }

  @Override
  public String identity() {
    try {
      return path().toRealPath().toString();
    } catch (IOException absent) {
      return path().normalize().toString();
    }
  }

  @Override
  public Location child(String name) {
    return new LocalFile(Path.of(shown).resolve(name).toString(), path().resolve(name).toString());
  }

  @Override
  public Location parent() {
    Path above = Path.of(shown).normalize().getParent();
    Path whole = path().normalize().getParent();
    return whole == null
        ? this
        : new LocalFile(
            (above == null || name().equals("..") ? whole : above).toString(), whole.toString());
  }

  @Override
  public boolean isShared() {
    return false;
  }

  @Override
  public boolean exists() {
    return Files.exists(path());
  }

  @Override
  public boolean isFolder() {
    return Files.isDirectory(path());
  }

  @Override
  public long size() {
    return path().toFile().length();
  }

  @Override
  public Optional<Instant> modified() {
    try {
      return Optional.of(Files.getLastModifiedTime(path()).toInstant());
    } catch (NoSuchFileException absent) {
      return Optional.empty();
    } catch (IOException problem) {
      throw failure("read", problem);
    }
  }

  @Override
  public List<Location> children() {
    return children("*");
  }

  private List<Location> children(String glob) {
    List<String> names = new ArrayList<>();
    if (isFolder()) {
      try (DirectoryStream<Path> entries = Files.newDirectoryStream(path(), glob)) {
        entries.forEach(entry -> names.add(entry.getFileName().toString()));
      } catch (IOException problem) {
        throw failure("list", problem);
      } catch (IllegalArgumentException notAGlob) {
        return List.of();
      }
    }
    return names.stream().sorted().map(this::child).toList();
  }

  @Override
  public List<Location> matches() {
    Path written = Path.of(shown);
    if (exists() || written.getFileName() == null) {
      return exists() ? List.of(this) : List.of();
    }
    LocalFile parent = of(written.getParent() == null ? "" : written.getParent().toString());
    return parent.matches().stream()
        .flatMap(folder -> ((LocalFile) folder).children(name()).stream())
        .toList();
  }

  @Override
  public SeekableStream open() throws IOException {
    SeekableByteChannel channel = Files.newByteChannel(path());
    InputStream in = Channels.newInputStream(channel);
    return new SeekableStream() {
      @Override
      public void seek(long position) throws IOException {
        channel.position(position);
      }

      @Override
      public long position() throws IOException {
        return channel.position();
      }

      @Override
      public int read() throws IOException {
        return in.read();
      }

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        return in.read(buffer, offset, length);
      }

      @Override
      public void close() throws IOException {
        channel.close();
      }
    };
  }

  @Override
  public OutputStream create() throws IOException {
    createParent();
    return Files.newOutputStream(path());
  }

  private void createParent() throws IOException {
    Path parent = path().getParent();
    if (parent != null && !Files.isDirectory(parent)) {
      Files.createDirectories(parent);
    }
  }

  @Override
  public void moveTo(Location target) {
    try {
      ((LocalFile) target).createParent();
      Files.move(path(), ((LocalFile) target).path());
    } catch (IOException problem) {
      throw failure("move", problem);
    }
  }

  @Override
  public void delete() {
    try {
      if (Files.isDirectory(path(), LinkOption.NOFOLLOW_LINKS)) {
        children().forEach(Location::delete);
      }
      if (Files.exists(path(), LinkOption.NOFOLLOW_LINKS)) {
        Files.deleteIfExists(path());
      }
    } catch (IOException problem) {
      throw failure("delete", problem);
    }
  }

  @Override
  public RunFailedException failure(String action, Throwable cause) {
    String reason =
        cause instanceof AccessDeniedException
            ? "permission denied"
            : cause instanceof FileSystemException fault && fault.getReason() == null
                ? fault.getFile() + " is missing or in the way"
                : String.valueOf(cause.getMessage());
    return new RunFailedException("cannot " + action + " " + this + ": " + reason + ".", cause);
  }

  @Override
  public String toString() {
    return Words.printable(shown);
  }
}
