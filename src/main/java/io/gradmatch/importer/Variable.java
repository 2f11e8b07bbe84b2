package io.gradmatch.importer;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A named value of an imported model, and what determines it. */
public final class Variable {
  public final String id;
  public final Kind kind;
  public final Place place;

  /** Its value at the start. */
  public @Nullable Expression initial;

  /** Its value at all times. */
  public @Nullable Expression rule;

  /** Its derivative. */
  public @Nullable Expression rate;

  /** What a constant becomes once the system has settled. */
  public @Nullable Expression afterSettling;

  /** The keyword and the qualifiers of a line that declares it, with %s for its name. */
  public @Nullable String declaration;

  /** Of a species that formulas read as a concentration. */
  public @Nullable Variable compartment;

  /** Of a species that reactions may change: what each adds to its amount. */
  public @Nullable List<Expression> fluxes;

  /** What the source calls it. */
  public enum Kind {
    COMPARTMENT,
    SPECIES,
    PARAMETER,
    /** A local parameter, a stoichiometry, or a name that the importer adds. */
    OTHER,
    REACTION
  }

  Variable(String id, Kind kind, Place place) {
    this.id = id;
    this.kind = kind;
    this.place = place;
  }

  public Expression name() {
    return Expression.name(id);
  }

  /** Those that are set. */
  public Stream<Expression> formulas() {
    return Stream.concat(
        Stream.of(initial, rule, rate, afterSettling).filter(Objects::nonNull),
        fluxes == null ? Stream.empty() : fluxes.stream());
  }
}
