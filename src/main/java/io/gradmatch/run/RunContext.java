package io.gradmatch.run;

import io.gradmatch.inference.posterior.Outlook;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Phases;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Parallel;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * What the stages of one fit share.
 *
 * @param circumstances entries for run.json that say where and how this run went
 */
record RunContext(
    FitRequest request,
    Outlook outlook,
    Cluster cluster,
    FitListener listener,
    Phases phases,
    List<Finding> findings,
    Map<String, Object> circumstances) {
  /** For one of several results, which must not see the others' findings. */
  RunContext withOwnFindings() {
    return new RunContext(
        request, outlook, cluster, listener, phases, new ArrayList<>(findings), circumstances);
  }

  boolean resumes() {
    FitRequest.Output output = request.output();
    return output != null && output.resume();
  }

  /**
   * For starts and experiments. A local master has no more cores than this JVM, and would only add
   * the cost of its jobs.
   */
  Tasks tasks() {
    return tasks(
        "integrating",
        !request.placement().insideTask() && !cluster.isEmbedded() && cluster.isRunning());
  }

  Tasks chains() {
    return request.placement().insideTask() ? Tasks.SERIAL : tasks("sampling", true);
  }

  private Tasks tasks(String phase, boolean onSpark) {
    return new Tasks() {
      @Override
      public <T extends Serializable> List<T> run(List<Task<T>> tasks) {
        return onSpark ? cluster.map(phase, tasks, Task::get) : Parallel.map(tasks, Task::get);
      }
    };
  }
}
