package io.gradmatch.storage;

import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.codec.digest.DigestUtils;

/** SHA-256, as {@code sha256sum} prints it. */
public final class Checksums {
  private Checksums() {}

  public static String of(String text) {
    return DigestUtils.sha256Hex(text);
  }

  static String of(InputStream in) throws IOException {
    return DigestUtils.sha256Hex(in);
  }
}
