package io.gradmatch.linalg;

/** Solves with a factor. The right-hand sides pass through the store's room after it. */
record Substitution(TilePattern pattern, Store store, double[] units) {
  /** The most right-hand sides at a time. */
  static final int BATCH = 16;

  /** b = H⁻¹ b, or L⁻ᵀ b if only the second half is wanted. */
  void solve(double[] b, boolean whole) {
    int count = b.length == 0 ? 0 : b.length / pattern.rows();
    double[] scales = new double[BATCH];
    for (int first = 0; first < count; first += BATCH) {
      int batch = Math.min(BATCH, count - first);
      for (int column = 0; column < batch; column++) {
        scales[column] = put(b, (first + column) * pattern.rows(), column, whole);
      }
      // Nodes that nothing couples with the others are finished while their tiles are in the cache.
      for (Span part : pattern.uncoupledParts()) {
        if (whole) {
          forward(part, batch);
        }
        backward(part, batch);
      }
      for (int column = 0; column < batch; column++) {
        take(column, scales[column], b, (first + column) * pattern.rows());
      }
    }
  }

  private int vector(int column) {
    return pattern.panels().end() + column * pattern.panels().rows();
  }

  /** Returns the scale that was taken out, to keep the numbers in range. */
  private double put(double[] b, int from, int column, boolean inUnits) {
    Panels panels = pattern.panels();
    double scale = 1;
    if (store instanceof FloatStore) {
      scale = 0;
      for (int node = 0; node < pattern.nodes(); node++) {
        int at = from + pattern.offset(node);
        scale +=
            (inUnits ? units[node] : 1) * Math.sqrt(Vectors.dot(pattern.size(node), b, at, b, at));
      }
    }
    for (int node = 0; node < pattern.nodes(); node++) {
      int size = pattern.size(node);
      int at = vector(column) + panels.offset(node);
      double unit = inUnits ? units[node] : 1;
      store.put(b, from + pattern.offset(node), size, scale > 0 ? unit / scale : 0, at);
      store.clear(at + size, panels.size(node) - size);
    }
    return scale;
  }

  private void take(int column, double scale, double[] b, int from) {
    for (int node = 0; node < pattern.nodes(); node++) {
      store.take(
          vector(column) + pattern.panels().offset(node),
          pattern.size(node),
          scale * units[node],
          b,
          from + pattern.offset(node));
    }
  }

  private void forward(Span part, int count) {
    Panels panels = pattern.panels();
    for (int node = part.from(); node < part.to(); node++) {
      int own = vector(0) + panels.offset(node);
      divide("N", node, count, own);
      subtractFromLater(panels, store, node, count, own, vector(0), panels.rows());
    }
  }

  private void backward(Span part, int count) {
    Panels panels = pattern.panels();
    for (int node = part.to() - 1; node >= part.from(); node--) {
      int own = vector(0) + panels.offset(node);
      subtractLater(panels, store, node, count, own, vector(0), panels.rows());
      divide("T", node, count, own);
    }
  }

  private void divide(String transpose, int node, int count, int own) {
    Panels panels = pattern.panels();
    store.divide(
        "L",
        transpose,
        panels.size(node),
        count,
        panels.start(node),
        panels.stride(node),
        own,
        panels.rows());
  }

  /**
   * Takes the tiles below a node, times its numbers at {@code own}, from the later nodes' numbers.
   */
  static void subtractFromLater(
      Panels panels, Store store, int node, int count, int own, int vector, int rows) {
    for (Panels.Run run : panels.band(node)) {
      store.subtractApplied(
          "N",
          run.rows(),
          panels.size(node),
          panels.start(node) + run.source(),
          panels.stride(node),
          count,
          own,
          vector + run.target(),
          rows);
    }
  }

  /** The transpose of {@link #subtractFromLater}. */
  static void subtractLater(
      Panels panels, Store store, int node, int count, int own, int vector, int rows) {
    for (Panels.Run run : panels.band(node)) {
      store.subtractApplied(
          "T",
          run.rows(),
          panels.size(node),
          panels.start(node) + run.source(),
          panels.stride(node),
          count,
          vector + run.target(),
          own,
          rows);
    }
  }
}
