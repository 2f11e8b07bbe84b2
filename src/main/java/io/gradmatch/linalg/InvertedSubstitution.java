package io.gradmatch.linalg;

/**
 * Solves with a factor whose diagonal tiles hold L⁻ᵀ. Every step is then a product, which BLAS does
 * twice as fast as a small triangular solve. The columns pass through the store's room after the
 * factor, one uncoupled part at a time, so that they stay in the cache.
 *
 * @param scales for each node, what takes a right-hand side into the store's units, and a solution
 *     out of them
 */
record InvertedSubstitution(TilePattern pattern, Store store, double[] scales) {
  void solve(int count, TileCholesky.Columns right, TileCholesky.Columns solution) {
    Panels panels = pattern.panels();
    for (Span part : pattern.uncoupledParts()) {
      int rows = panels.offset(part.to()) - panels.offset(part.from());
      int room = panels.end() - panels.offset(part.from());
      for (int done = 0; done < count; done += Substitution.BATCH) {
        int batch = Math.min(Substitution.BATCH, count - done);
        for (int column = 0; column < batch; column++) {
          put(part, right, done + column, room + column * rows);
        }
        substitute(part, batch, room, room + batch * rows, rows);
        for (int column = 0; column < batch; column++) {
          take(part, room + column * rows, solution, done + column);
        }
      }
    }
  }

  private void put(Span part, TileCholesky.Columns right, int column, int vector) {
    Panels panels = pattern.panels();
    for (int node = part.from(); node < part.to(); node++) {
      int at = vector + panels.offset(node);
      store.put(right.of(node), right.start(node, column), pattern.size(node), scales[node], at);
      for (int i = pattern.size(node); i < panels.size(node); i++) {
        store.set(at + i, 0);
      }
    }
  }

  private void take(Span part, int vector, TileCholesky.Columns solution, int column) {
    Panels panels = pattern.panels();
    for (int node = part.from(); node < part.to(); node++) {
      int at = vector + panels.offset(node);
      store.take(
          at, pattern.size(node), scales[node], solution.of(node), solution.start(node, column));
    }
  }

  /** y = L⁻¹ b, and then b = L⁻ᵀ y. */
  private void substitute(Span part, int count, int b, int y, int rows) {
    Panels panels = pattern.panels();
    for (int node = part.from(); node < part.to(); node++) {
      applyInverse("T", node, count, b, y, rows);
      Substitution.subtractFromLater(panels, store, node, count, y + panels.offset(node), b, rows);
    }
    for (int node = part.to() - 1; node >= part.from(); node--) {
      Substitution.subtractLater(panels, store, node, count, y + panels.offset(node), b, rows);
      applyInverse("N", node, count, y, b, rows);
    }
  }

  private void applyInverse(String transpose, int node, int count, int from, int to, int rows) {
    Panels panels = pattern.panels();
    int n = panels.size(node);
    int own = panels.offset(node);
    store.apply(
        transpose,
        n,
        n,
        1,
        panels.start(node),
        panels.stride(node),
        count,
        from + own,
        0,
        to + own,
        rows);
  }
}
