package io.gradmatch.model;

import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.support.BadInputException;
import java.io.Serializable;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * All that is needed to compile a model again, on an executor for example.
 *
 * @param settings values for constants, and for parameters that are held fixed
 */
public record ModelSource(
    String file,
    String text,
    Map<String, Double> settings,
    Map<String, TableData> tables,
    Knots knots)
    implements Serializable {
  public ModelSource(String file, String text, Map<String, Double> settings) {
    this(file, text, settings, Map.of(), Knots.ANY);
  }

  /** This source with its tables, which are read from their paths as the model writes them. */
  public ModelSource withTables(Function<String, TableData> read) {
    Map<String, TableData> all = new TreeMap<>();
    for (Statement statement : StatementParser.parse(file, text)) {
      if (statement instanceof Statement.Table line) {
        try {
          all.computeIfAbsent(line.path().unquoted(), read);
        } catch (BadInputException wrong) {
          throw line.path().error(String.valueOf(wrong.getMessage()));
        }
      }
    }
    return new ModelSource(file, text, settings, all, knots);
  }

  public ModelSource with(Knots others) {
    return new ModelSource(file, text, settings, tables, others);
  }

  public ModelSource {
    settings = new TreeMap<>(settings);
  }
}
