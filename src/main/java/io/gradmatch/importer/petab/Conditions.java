package io.gradmatch.importer.petab;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Place;
import io.gradmatch.importer.Variable;
import io.gradmatch.support.Words;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Writes the protocols of all experiments into one model. What differs between them becomes
 * constants of an experiment: numbers as they are, and formulas as the number of a case.
 */
final class Conditions {
  /** The values of each such constant, by experiment. */
  final Map<Variable, double[]> columns = new LinkedHashMap<>();

  private final ImportedModel model;
  private final List<Protocol> protocols;
  private final boolean isVersion1;
  private final Place place;
  private final boolean sharesStart;

  Conditions(ImportedModel model, List<Protocol> protocols, boolean isVersion1) {
    this.model = model;
    this.protocols = protocols;
    this.isVersion1 = isVersion1;
    place = new Place(model.file, 1);
    sharesStart = protocols.stream().map(each -> each.main().time()).distinct().count() == 1;
    model.recomputesConstants = isVersion1;
    model.startTime = sharesStart ? protocols.get(0).main().time() : 0;
    if (!sharesStart) {
      model.time =
          Expression.TIME.plus(
              byExperiment("start_time", each -> Expression.of(each.main().time())));
      model.warnings.add(
          "The experiments start at different times, so the times of a fit's result count from each"
              + " one's start.");
    }
    addLaterPeriods();
    Map<Variable, Expression> afterSettling = new LinkedHashMap<>();
    for (Variable target :
        protocols.stream()
            .flatMap(each -> each.periods().stream())
            .flatMap(period -> period.values().keySet().stream())
            .distinct()
            .toList()) {
      apply(target, afterSettling);
    }
    if (protocols.stream().anyMatch(Protocol::settles)) {
      Expression settles =
          byExperiment("settles", each -> each.settles() ? Expression.ONE : Expression.ZERO);
      model.settle =
          new ImportedModel.Change(
              settles.isNumber() ? settles : Expression.apply("==", settles, Expression.ONE),
              List.of(),
              afterSettling,
              true);
    }
  }

  /** What is taken off an experiment's times. */
  double offset(Protocol protocol) {
    return sharesStart ? 0 : protocol.main().time();
  }

  /** Experiments with the same later periods share their events. */
  private void addLaterPeriods() {
    List<List<Protocol.Period>> courses =
        protocols.stream().map(Protocol::later).distinct().toList();
    Expression course =
        byExperiment("time_course", each -> Expression.of(courses.indexOf(each.later()) + 1));
    for (int i = 0; i < courses.size(); i++) {
      for (Protocol.Period period :
          courses.get(i).stream().filter(each -> !each.values().isEmpty()).toList()) {
        Expression due = Expression.apply(">=", Expression.TIME, Expression.of(period.time()));
        // The clock also runs while the system settles.
        due =
            protocols.stream().anyMatch(Protocol::settles)
                ? Expression.apply("and", Expression.apply("not", Expression.SETTLING), due)
                : due;
        Expression condition =
            course.isNumber()
                ? due
                : Expression.apply(
                    "and", Expression.apply("==", course, Expression.of(i + 1)), due);
        model.events.add(
            new ImportedModel.Change(condition, List.of("first"), period.values(), true));
      }
    }
  }

  private void apply(Variable target, Map<Variable, Expression> afterSettling) {
    Expression own = target.initial;
    Function<Protocol, Expression> first =
        each -> each.periods().get(0).values().getOrDefault(target, own);
    List<Expression> later =
        protocols.stream()
            .filter(Protocol::settles)
            .map(each -> each.main().values().get(target))
            .filter(Objects::nonNull)
            .toList();
    boolean isState =
        model.isDynamic(target)
            || (!isVersion1 && later.stream().anyMatch(value -> value.contains(this::isOfModel)));
    // Version 1 goes back to the model's own value where a condition gives none, and version 2
    // keeps the last.
    Function<Protocol, Expression> second =
        each ->
            !each.settles()
                ? first.apply(each)
                : each.main().values().getOrDefault(target, isVersion1 ? own : first.apply(each));
    for (Protocol protocol : protocols) {
      if (first.apply(protocol) == null || (!isState && second.apply(protocol) == null)) {
        throw target.place.error(
            target.id
                + " has no value in the experiment "
                + Words.quote(protocol.label())
                + ". Give it one in the model, or in every condition.");
      }
    }
    if (isState) {
      target.initial = byExperiment(target.id + "_start", first);
      if (!later.isEmpty()) {
        afterSettling.put(
            target,
            byExperiment(
                target.id + "_new",
                each ->
                    each.settles()
                        ? each.main().values().getOrDefault(target, target.name())
                        : later.get(0)));
      }
    } else if (!protocols.stream()
        .map(first)
        .toList()
        .equals(protocols.stream().map(second).toList())) {
      target.initial = byExperiment(target.id + "_before", first);
      target.afterSettling = byExperiment(target.id + "_after", second);
    } else if (target.kind == Variable.Kind.PARAMETER
        && isColumn(protocols.stream().map(first).toList())
        && ImportedModel.suitsColumn(target.id)) {
      target.initial = null;
      addColumn(target, first);
    } else {
      target.initial = byExperiment(target.id + "_value", first);
    }
  }

  private boolean isOfModel(Expression leaf) {
    return leaf.equals(Expression.TIME)
        || (leaf.isName() && model.find(leaf.text()).orElseThrow().declaration == null);
  }

  private static boolean isColumn(List<Expression> values) {
    return values.stream().allMatch(Expression::isNumber) && values.stream().distinct().count() > 1;
  }

  private Expression addColumn(Variable constant, Function<Protocol, Expression> value) {
    constant.declaration = "const %s per experiment";
    columns.put(
        constant,
        protocols.stream()
            .map(value)
            .mapToDouble(each -> each.isNumber() ? each.value() : 0)
            .toArray());
    return constant.name();
  }

  /** One formula that has the right value in each experiment. */
  private Expression byExperiment(String stem, Function<Protocol, Expression> value) {
    List<Expression> values = protocols.stream().map(value).toList();
    Expression numbers =
        isColumn(values.stream().filter(Expression::isNumber).toList())
            ? addColumn(model.addFresh(stem, place), value)
            : null;
    Function<Protocol, Expression> merged =
        value.andThen(each -> numbers != null && each.isNumber() ? numbers : each);
    List<Expression> cases = protocols.stream().map(merged).distinct().toList();
    if (cases.size() == 1) {
      return cases.get(0);
    }
    Expression chosen =
        addColumn(
            model.addFresh(stem.replaceFirst("_value$", "") + "_case", place),
            merged.andThen(each -> Expression.of(cases.indexOf(each) + 1)));
    IntFunction<Expression> holds = i -> Expression.apply("==", chosen, Expression.of(i + 1));
    return cases.size() == 2
        ? Expression.choice(holds.apply(0), cases.get(0), cases.get(1))
        : Expression.sum(
            IntStream.range(0, cases.size())
                .mapToObj(i -> Expression.choice(holds.apply(i), cases.get(i), Expression.ZERO))
                .toList());
  }
}
