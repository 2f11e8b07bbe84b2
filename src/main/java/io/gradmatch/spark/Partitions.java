package io.gradmatch.spark;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import scala.collection.Iterator;
import scala.collection.Iterator$;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;
import scala.runtime.AbstractFunction2;

/**
 * Operations on RDDs that hold one item in each partition. Spark reads the byte code around every
 * Scala lambda that it is given, its Java API's too, which doubles the cost of a short job. It
 * leaves named classes alone.
 */
final class Partitions {
  /** Work on the items of two RDDs. */
  interface Work<A, B, C> extends Serializable {
    C apply(A left, B right);
  }

  private Partitions() {}

  static <A, B, C> JavaRDD<C> zip(JavaRDD<A> left, JavaRDD<B> right, Work<A, B, C> work) {
    return JavaRDD.fromRDD(
        left.rdd().zipPartitions(right.rdd(), new Zip<>(work), right.classTag(), anyClass()),
        anyClass());
  }

  /** One job, with a result for each partition. */
  @SuppressWarnings("unchecked")
  static <A, B> List<B> collect(JavaRDD<A> items, Cluster.Task<A, B> work) {
    return Arrays.asList((B[]) items.context().runJob(items.rdd(), new Reply<>(work), anyClass()));
  }

  private static <T> ClassTag<T> anyClass() {
    return ClassTag$.MODULE$.apply(Object.class);
  }

  /** Reading to the end releases Spark's lock on a cached block. */
  private static <T> T only(Iterator<T> partition) {
    T item = partition.next();
    if (partition.hasNext()) {
      throw new IllegalStateException("a partition holds one item");
    }
    return item;
  }

  private static final class Zip<A, B, C>
      extends AbstractFunction2<Iterator<A>, Iterator<B>, Iterator<C>> implements Serializable {
    private static final long serialVersionUID = 1L;
    private final Work<A, B, C> work;

    Zip(Work<A, B, C> work) {
      this.work = work;
    }

    @Override
    public Iterator<C> apply(Iterator<A> left, Iterator<B> right) {
      return Iterator$.MODULE$.single(work.apply(only(left), only(right)));
    }
  }

  private static final class Reply<A, B> extends AbstractFunction2<TaskContext, Iterator<A>, B>
      implements Serializable {
    private static final long serialVersionUID = 1L;
    private final Cluster.Task<A, B> work;

    Reply(Cluster.Task<A, B> work) {
      this.work = work;
    }

    @Override
    public B apply(TaskContext context, Iterator<A> items) {
      return work.apply(only(items));
    }
  }
}
