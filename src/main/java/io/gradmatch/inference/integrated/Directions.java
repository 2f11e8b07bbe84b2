package io.gradmatch.inference.integrated;

import java.util.Arrays;

/**
 * The directions along which an experiment is differentiated.
 *
 * @param ofParameter for each parameter, its direction, or -1
 * @param ofPath how many of the first ones move the path
 */
record Directions(int[] ofParameter, int ofPath, int count) {
  /** Which to take. */
  enum Choice {
    NONE,
    /** Those that need no sensitivities. */
    STILL,
    PATH,
    ALL
  }

  static Directions of(ShootingExperiment experiment, Choice choice) {
    int[] ofParameter = new int[experiment.parameterIndices().length];
    Arrays.fill(ofParameter, -1);
    int count = 0;
    if (choice == Choice.PATH || choice == Choice.ALL) {
      for (int p : experiment.roles().moving()) {
        ofParameter[p] = count++;
      }
      count = experiment.pathIndices().length;
    }
    int ofPath = count;
    if (choice == Choice.STILL || choice == Choice.ALL) {
      for (int p : experiment.roles().still()) {
        ofParameter[p] = count++;
      }
    }
    return new Directions(
        ofParameter, ofPath, count + (choice == Choice.ALL ? experiment.nextIndices().length : 0));
  }
}
