package io.gradmatch.result;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Writes maps, lists, numbers and text as JSON. Jackson's mapper would double a small fit's time.
 */
public final class Json {
  private static final JsonFactory FACTORY = new JsonFactory();

  private Json() {}

  /** An object whose keys keep their order. */
  public static final class Fields extends LinkedHashMap<String, Object> {
    private static final long serialVersionUID = 1L;

    public Fields and(String key, Object value) {
      put(key, value);
      return this;
    }
  }

  public static Fields object(String key, Object value) {
    return new Fields().and(key, value);
  }

  public static String pretty(Object value) {
    return text(value, JsonGenerator::useDefaultPrettyPrinter) + "\n";
  }

  public static String compact(Object value) {
    return text(value, UnaryOperator.identity());
  }

  private static String text(Object value, UnaryOperator<JsonGenerator> style) {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = style.apply(FACTORY.createGenerator(text))) {
      write(out, value);
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return text.toString();
  }

  private static void write(JsonGenerator out, @Nullable Object value) throws IOException {
    if (value instanceof Map<?, ?> map) {
      out.writeStartObject();
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        out.writeFieldName(entry.getKey().toString());
        write(out, entry.getValue());
      }
      out.writeEndObject();
    } else if (value instanceof Iterable<?> list) {
      out.writeStartArray();
      for (Object item : list) {
        write(out, item);
      }
      out.writeEndArray();
    } else if (value instanceof double[] numbers) {
      write(out, Arrays.stream(numbers).boxed().toList());
    } else if (value instanceof Optional<?> optional) {
      write(out, optional.orElse(null));
    } else {
      out.writeObject(
          value instanceof Number number && !Double.isFinite(number.doubleValue()) ? null : value);
    }
  }
}
