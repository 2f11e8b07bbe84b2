package io.gradmatch.optim;

import java.io.Serializable;
import java.util.List;
import java.util.function.Supplier;

/** Runs independent work, on a cluster or on the cores of this JVM. */
public interface Tasks {
  /** One after the other, for work that is itself a task. */
  Tasks SERIAL =
      new Tasks() {
        @Override
        public <T extends Serializable> List<T> run(List<Task<T>> tasks) {
          return tasks.stream().map(Task::get).toList();
        }
      };

  /** Work that may be sent to another JVM. */
  interface Task<T> extends Supplier<T>, Serializable {}

  /** The results in order. */
  <T extends Serializable> List<T> run(List<Task<T>> tasks);
}
