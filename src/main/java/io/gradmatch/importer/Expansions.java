package io.gradmatch.importer;

import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** The variables whose definitions are being written out. */
final class Expansions {
  private final List<Variable> open = new ArrayList<>();

  /** Does some work on a variable's definition, and refuses one that leads back to itself. */
  <T> T within(Variable variable, Supplier<T> work) {
    if (open.contains(variable) || open.size() == ModelLimits.NESTING) {
      throw variable.place.error(
          open.contains(variable)
              ? "the value of "
                  + variable.id
                  + " depends on itself, through "
                  + Words.list(
                      open.subList(open.indexOf(variable), open.size()).stream()
                          .map(each -> each.id)
                          .toList())
                  + ". Define one of them without the others."
              : ModelLimits.tooDeep());
    }
    open.add(variable);
    T result = work.get();
    open.remove(open.size() - 1);
    return result;
  }
}
