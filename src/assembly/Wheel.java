import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Packs the Python package and the jar as a wheel, so that the build needs no Python. */
public final class Wheel {
  private static final String METADATA =
      """
      Metadata-Version: 2.1
      Name: gradmatch
      Version: %s
      Summary: Infers the parameters and the hidden states of ODE models from noisy, sparse data.
      Requires-Python: >=3.10
      Requires-Dist: pyspark>=3.5
      Requires-Dist: pandas>=1.5
      Requires-Dist: pyarrow>=11
      """;
  private static final String WHEEL =
      """
      Wheel-Version: 1.0
      Generator: gradmatch
      Root-Is-Purelib: true
      Tag: py3-none-any
      """;

  private Wheel() {}

  /** Takes the version, and the folder that holds the jar. */
  public static void main(String[] arguments) throws IOException, NoSuchAlgorithmException {
    String name = "gradmatch-" + arguments[0];
    Path target = Path.of(arguments[1]);
    Map<String, byte[]> files = new LinkedHashMap<>();
    try (Stream<Path> sources = Files.list(Path.of("src/main/python/gradmatch"))) {
      for (Path file : sources.filter(Files::isRegularFile).sorted().toList()) {
        files.put("gradmatch/" + file.getFileName(), Files.readAllBytes(file));
      }
    }
    files.put("gradmatch/gradmatch.jar", Files.readAllBytes(target.resolve("gradmatch.jar")));
    files.put("gradmatch/jvm.options", Files.readAllBytes(Path.of("conf/jvm.options")));
    files.put("gradmatch/log4j2.properties", Files.readAllBytes(Path.of("conf/log4j2.properties")));
    files.put(name + ".dist-info/METADATA", METADATA.formatted(arguments[0]).getBytes(UTF_8));
    files.put(name + ".dist-info/WHEEL", WHEEL.getBytes(UTF_8));
    StringBuilder record = new StringBuilder();
    for (Map.Entry<String, byte[]> file : files.entrySet()) {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(file.getValue());
      String hash = Base64.getUrlEncoder().withoutPadding().encodeToString(digest);
      record.append(file.getKey() + ",sha256=" + hash + "," + file.getValue().length + "\n");
    }
    files.put(
        name + ".dist-info/RECORD", (record + name + ".dist-info/RECORD,,\n").getBytes(UTF_8));
    try (ZipOutputStream zip =
        new ZipOutputStream(Files.newOutputStream(target.resolve(name + "-py3-none-any.whl")))) {
      zip.setLevel(1);
      for (Map.Entry<String, byte[]> file : files.entrySet()) {
        zip.putNextEntry(new ZipEntry(file.getKey()));
        zip.write(file.getValue());
      }
    }
  }
}
