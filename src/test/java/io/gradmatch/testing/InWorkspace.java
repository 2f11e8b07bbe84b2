package io.gradmatch.testing;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a workspace of its own. */
public abstract class InWorkspace {
  protected Workspace work;

  @BeforeEach
  void openWorkspace(@TempDir Path root) {
    work = new Workspace(root);
  }
}
