package io.gradmatch.cli;

import io.gradmatch.support.Cancellation;
import java.io.StringWriter;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * A command that runs in the background of another program, which watches it and may stop it. The
 * Python package calls this, so that its keywords and messages are those of the command line.
 */
public final class Job {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();
  private final Console console = new Console(out, err, true);
  private final ForkJoinPool pool;
  private final Future<Integer> status;

  /** Starts it. */
  public Job(Caller caller, List<String> arguments) {
    // The jar may have been added to a running JVM, whose own class loader does not know it.
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    pool =
        new ForkJoinPool(
            Runtime.getRuntime().availableProcessors(),
            owner -> {
              ForkJoinWorkerThread thread = new ForkJoinWorkerThread(owner) {};
              thread.setContextClassLoader(loader);
              return thread;
            },
            null,
            false);
    String[] words = arguments.toArray(String[]::new);
    status = pool.submit(() -> Main.run(console, caller, words));
  }

  /** Turns Spark's log off, in a JVM that runs nothing else. */
  public static void silenceSpark() {
    Logs.configure(false);
  }

  /** The exit status, or -1 if it has not ended within so long. */
  public int await(long milliseconds) throws InterruptedException {
    try {
      int ended = status.get(milliseconds, TimeUnit.MILLISECONDS);
      pool.shutdown();
      return ended;
    } catch (TimeoutException running) {
      return -1;
    } catch (ExecutionException fault) {
      pool.shutdown();
      console.error("this is a fault in gradmatch: " + fault.getCause());
      return Main.FAILED;
    }
  }

  /** Cancels its Spark jobs, and returns once it has freed its folder. An earlier result stays. */
  public void stop() throws InterruptedException {
    Cancellation.stop(pool);
  }

  public String output() {
    return out.toString();
  }

  /** The progress and the warnings since the last call. */
  public String takeMessages() {
    StringBuffer messages = err.getBuffer();
    synchronized (messages) {
      String taken = messages.toString();
      messages.setLength(0);
      return taken;
    }
  }

  public String error() {
    return console.lastError();
  }
}
