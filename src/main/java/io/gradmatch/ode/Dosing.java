package io.gradmatch.ode;

import io.gradmatch.data.Series;
import io.gradmatch.model.Dose;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Gives the doses of one integration, in the order of their times. */
final class Dosing {
  private final SensitivitySystem system;
  private final List<Administration> doses = new ArrayList<>();
  private int given;

  /** A bolus, or the start or the end of an infusion. Its delay is dτ by direction. */
  private record Administration(
      double time, int state, double amount, double rate, double[] delay) {}

  /** Of the doses before {@code from}, only the infusions that still run count. */
  Dosing(SensitivitySystem system, double from, double[] start) {
    this.system = system;
    system.endInfusions();
    if (system.isHeld() || system.dynamics().isSettling()) {
      return;
    }
    system.enter(from, from);
    for (Dose dose : system.dynamics().model().timeline().doses()) {
      schedule(dose, system.dual(dose.lag(), from, start));
    }
    doses.sort(Comparator.comparingDouble(Administration::time));
    for (; given < doses.size() && doses.get(given).time() < from; given++) {
      system.infuse(doses.get(given).state(), doses.get(given).rate());
    }
  }

  private void schedule(Dose dose, double[] lag) {
    Series column = system.dynamics().inputs().get(dose.input()).doses();
    double[] delay =
        lag[0] < 0 ? new double[lag.length - 1] : Arrays.copyOfRange(lag, 1, lag.length);
    for (int row = 0; row < column.size(); row++) {
      double time = column.times()[row] + Math.max(0, lag[0]);
      double amount = column.values()[row];
      double rate = column.cell(row);
      doses.add(new Administration(time, dose.state(), rate == 0 ? amount : 0, rate, delay));
      if (rate > 0) {
        doses.add(new Administration(time + amount / rate, dose.state(), 0, -rate, delay));
      }
    }
  }

  /** The times at which the integration must stop. */
  double[] times() {
    return doses.stream().mapToDouble(Administration::time).toArray();
  }

  /** The states after the doses that are due by a time. */
  double[] give(double time, double[] before) {
    double[] y = before;
    for (; given < doses.size() && doses.get(given).time() <= time; given++) {
      Administration dose = doses.get(given);
      y = system.along(time, y, dose.delay(), 1);
      y[dose.state()] += dose.amount();
      system.infuse(dose.state(), dose.rate());
      y = system.along(time, y, dose.delay(), -1);
    }
    return y;
  }
}
