package io.gradmatch.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InputStream;
import java.util.Collection;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/**
 * The files that one command writes into a folder. They are told from a user's files of the same
 * names by their content, or by a hidden manifest with a fingerprint of each.
 *
 * @param kind names the manifest, so that several commands can share a folder
 * @param marker the file whose presence says that the set is complete
 * @param others all other files that a set can have
 * @param looksOurs judges a folder's file by its content, where there is no manifest
 * @param keepsManifest whether the manifest outlasts the writing, as content alone is weak proof
 */
public record FileSet(
    String kind,
    String marker,
    List<String> others,
    BiPredicate<Location, String> looksOurs,
    boolean keepsManifest) {
  private static final int FINGERPRINT_BYTES = 1 << 20;

  String manifest() {
    return ".gradmatch-" + kind;
  }

  /** All names, with the marker last. */
  List<String> names() {
    return Stream.concat(others.stream(), Stream.of(marker)).toList();
  }

  List<String> present(Location folder) {
    return names().stream().filter(name -> folder.child(name).exists()).toList();
  }

  /** The files in a folder that gradmatch wrote, and that nobody has changed since. */
  List<String> owned(Location folder) {
    Location manifest = folder.child(manifest());
    if (manifest.exists()) {
      List<String> lines =
          new String(manifest.read(InputStream::readAllBytes), UTF_8).lines().toList();
      return present(folder).stream()
          .filter(name -> lines.contains(fingerprint(folder.child(name))))
          .toList();
    }
    return present(folder).stream().filter(name -> looksOurs.test(folder, name)).toList();
  }

  /** Whether gradmatch wrote this entry of a folder, and nobody has changed it since. */
  public boolean owns(Location entry) {
    return names().contains(entry.name()) && owned(entry.parent()).contains(entry.name());
  }

  public boolean isComplete(Location folder) {
    return folder.child(marker).exists();
  }

  /** Writes a manifest of some files of a folder. */
  void describe(Location folder, Collection<String> names, Location manifest) {
    String text =
        names.stream()
            .map(name -> fingerprint(folder.child(name)) + "\n")
            .collect(Collectors.joining());
    manifest.write(out -> out.write(text.getBytes(UTF_8)));
  }

  /** A folder is known by the names and sizes of its files, which are slow to read from S3. */
  private static String fingerprint(Location entry) {
    CRC32 crc = new CRC32();
    if (entry.isFolder()) {
      entry.children().forEach(part -> crc.update((part.name() + part.size()).getBytes(UTF_8)));
      return entry.name() + " folder " + crc.getValue();
    }
    crc.update(entry.<byte[]>read(in -> in.readNBytes(FINGERPRINT_BYTES)));
    return entry.name() + " " + entry.size() + " " + crc.getValue();
  }

  public static boolean beginsWith(Location file, String regex) {
    return file.exists()
        && !file.isFolder()
        && Pattern.compile(regex, Pattern.DOTALL)
            .matcher(new String(file.read(in -> in.readNBytes(4096)), UTF_8))
            .lookingAt();
  }

  /** Whether a folder holds Parquet parts with our names, and nothing else. */
  public static boolean holdsParts(Location folder) {
    List<Location> parts = folder.children();
    return !parts.isEmpty()
        && parts.stream()
            .allMatch(part -> part.name().matches("part-(\\d{5}|held|until)\\.parquet"));
  }
}
