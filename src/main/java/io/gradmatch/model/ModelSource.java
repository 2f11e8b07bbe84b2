package io.gradmatch.model;

import java.io.Serializable;
import java.util.Map;
import java.util.TreeMap;

/**
 * All that is needed to compile a model again, on an executor for example.
 *
 * @param settings values for constants, and for parameters that are held fixed
 */
public record ModelSource(String file, String text, Map<String, Double> settings)
    implements Serializable {
  public ModelSource {
    settings = new TreeMap<>(settings);
  }
}
