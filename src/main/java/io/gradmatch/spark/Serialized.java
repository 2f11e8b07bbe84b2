package io.gradmatch.spark;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * An object in its Java-serialised form. Spark's Kryo cannot take records or immutable lists, and a
 * caller's session may not know our classes, so all but bulk data travels like this. It is opened
 * once in each JVM.
 */
final class Serialized<T> implements Serializable {
  private static final long serialVersionUID = 1L;

  private final byte[] bytes;

  private transient @Nullable T content;

  Serialized(T content) {
    this.content = content;
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (ObjectOutputStream objects = new ObjectOutputStream(out)) {
      objects.writeObject(content);
    } catch (IOException unserialisable) {
      throw new IllegalStateException(unserialisable);
    }
    bytes = out.toByteArray();
  }

  int size() {
    return bytes.length;
  }

  @SuppressWarnings("unchecked")
  synchronized T open() {
    if (content == null) {
      try (ObjectInputStream objects = new ObjectInputStream(new ByteArrayInputStream(bytes))) {
        content = (T) objects.readObject();
      } catch (IOException | ClassNotFoundException unreadable) {
        throw new IllegalStateException(unreadable);
      }
    }
    return content;
  }
}
