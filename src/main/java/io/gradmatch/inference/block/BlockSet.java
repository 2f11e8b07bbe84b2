package io.gradmatch.inference.block;

import io.gradmatch.inference.plan.Problem;
import java.io.Serializable;
import java.util.List;

/**
 * All blocks of a fit, with a row of numbers for each variable. What a row holds is the method's
 * business. A block sees the rows of its whole region, and replaces only those it owns. Work must
 * never change a row in place, because a task may run twice.
 */
public interface BlockSet extends AutoCloseable {
  /** A block's new rows, and its share of a sum. */
  record Outcome(double[][] owned, double[] share) {}

  /** A block with the rows of its region. Before the first update they are empty. */
  record View(Block block, double[][] rows) {}

  /** Work that replaces a block's rows. */
  interface Update extends Serializable {
    Outcome apply(View view);
  }

  /** Work that gives a share of a sum. */
  interface Measure extends Serializable {
    double[] apply(View view);
  }

  /** Work on a run of blocks. */
  interface Scan<T> extends Serializable {
    T apply(List<View> views);
  }

  Problem problem();

  /** Replaces all rows, and returns the sum of the shares, which is the same on every cluster. */
  double[] update(String phase, Update update);

  double[] sum(String phase, Measure measure);

  /** One result for each run of blocks, in order. */
  <T extends Serializable> List<T> scan(String phase, Scan<T> scan);

  /** The same blocks without rows, for another start. */
  BlockSet fresh();

  /** Whether sets made by {@link #fresh} may work at the same time. */
  boolean isConcurrent();

  /** The most bytes that one run's result of a scan may have. */
  long largestResult();

  @Override
  void close();
}
