package io.gradmatch.importer;

import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A model as an importer builds it up. {@link ModelWriter} turns it into text. */
public final class ImportedModel {
  /** These mean something in a model or in the header of its data. */
  private static final Set<String> RESERVED =
      Set.of("t", "time", "name", "value", "settling", "steady");

  public final String file;
  public final List<Change> events = new ArrayList<>();

  /** By id, the names that the text has in place of some. */
  public final Map<String, String> spellings = new HashMap<>();

  public final List<String> warnings = new ArrayList<>();

  /** Whether an experiment settles first, and the values that it then takes. */
  public @Nullable Change settle;

  public double startTime;

  /** What a formula reads as the time. */
  public Expression time = Expression.TIME;

  /** Whether a constant that is computed from others follows them when the settling ends. */
  public boolean recomputesConstants;

  private final Map<String, Variable> variables = new LinkedHashMap<>();
  private final Map<String, Variable> aliases = new HashMap<>();

  /** In lower case, since the columns of a table are found without regard to it. */
  private final Set<String> taken = new HashSet<>(RESERVED);

  /**
   * Variables that take new values when a condition turns true.
   *
   * @param qualifiers those of an event line
   * @param keepsConcentrations what stays when it resizes a compartment; else the amounts do
   */
  public record Change(
      Expression condition,
      List<String> qualifiers,
      Map<Variable, Expression> values,
      boolean keepsConcentrations) {}

  public ImportedModel(String file) {
    this.file = file;
  }

  public Variable add(String id, Variable.Kind kind, Place place) {
    Variable variable = new Variable(id, kind, place);
    Variable earlier = variables.putIfAbsent(id, variable);
    if (earlier != null) {
      throw place.error(
          Words.quote(id) + " is already defined at " + earlier.place + ". Rename or remove one.");
    }
    reserve(id);
    return variable;
  }

  /** One that the source has no name for. */
  public Variable addFresh(String stem, Place place) {
    return add(fresh(stem), Variable.Kind.OTHER, place);
  }

  /** Keeps {@link #fresh} off a name. */
  public void reserve(String id) {
    taken.add(id.toLowerCase(Locale.ROOT));
  }

  public String fresh(String stem) {
    String name = stem;
    for (int number = 2; !taken.add(name.toLowerCase(Locale.ROOT)); number++) {
      name = stem + "_" + number;
    }
    return name;
  }

  public static boolean suitsColumn(String id) {
    return !RESERVED.contains(id.toLowerCase(Locale.ROOT));
  }

  public void alias(String other, Variable variable) {
    aliases.put(other, variable);
  }

  public Optional<Variable> find(String id) {
    return Optional.ofNullable(variables.getOrDefault(id, aliases.get(id)));
  }

  public Variable require(String id, Place place) {
    return find(id)
        .orElseThrow(
            () ->
                place.error(
                    "unknown name "
                        + Words.quote(id)
                        + "."
                        + Words.suggestion(id, variables.keySet())
                        + " Define it, or correct it."));
  }

  public List<Variable> variables() {
    return List.copyOf(variables.values());
  }

  /** Gives what the source leaves open the value that other tools do, and says so. */
  void fillMissingValues() {
    for (Variable variable : variables()) {
      if (variable.initial != null || variable.rule != null || variable.declaration != null) {
        continue;
      }
      if (variable.kind == Variable.Kind.COMPARTMENT || variable.kind == Variable.Kind.SPECIES) {
        variable.initial =
            variable.kind == Variable.Kind.SPECIES ? Expression.ZERO : Expression.ONE;
        warnings.add(
            variable.place
                + ": "
                + variable.id
                + " has no value, and is taken to be "
                + variable.initial.text()
                + ".");
      }
    }
  }

  /** The events, and the change after the settling. */
  Stream<Change> changes() {
    return Stream.concat(events.stream(), Stream.ofNullable(settle));
  }

  /** Whether an equation or an event changes it, so that a value given to it is only its first. */
  public boolean isDynamic(Variable variable) {
    return variable.rate != null
        || variable.fluxes != null
        || changes().anyMatch(change -> change.values().containsKey(variable));
  }
}
