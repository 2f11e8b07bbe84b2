package io.gradmatch.cli;

import io.gradmatch.testing.Outcome;
import java.io.StringWriter;
import java.nio.file.Path;

/** The command line, without a process of its own. */
public final class InProcess {
  private InProcess() {}

  public static Outcome run(Path folder, String... arguments) {
    System.setProperty("spark.ui.enabled", "false");
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status = Main.run(new Console(out, err, false), arguments);
    return new Outcome(status, out.toString(), err.toString(), folder);
  }
}
