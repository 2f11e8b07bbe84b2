package io.gradmatch.linalg;

/**
 * One array that holds many matrices, with BLAS on its parts. A matrix is named by the index of its
 * first entry and the stride between its columns. Triangles are lower ones.
 */
sealed interface Store permits DoubleStore, FloatStore {
  /** The content is arbitrary. */
  static Store of(FloatPrecision precision, int length) {
    return precision == FloatPrecision.SINGLE ? new FloatStore(length) : new DoubleStore(length);
  }

  double get(int at);

  void set(int at, double value);

  void clear(int at, int count);

  /** Copies numbers in, times a scale. */
  void put(double[] from, int start, int count, double scale, int at);

  void put(float[] from, int start, int count, double scale, int at);

  /** Copies numbers within the store. */
  void copy(int from, int count, int to);

  /** Copies numbers out, times a scale. */
  void take(int at, int count, double scale, double[] to, int start);

  void take(int at, int count, double scale, float[] to, int start);

  /** Replaces a triangle by its Cholesky factor. False if it is not positive definite. */
  boolean cholesky(int n, int a, int stride);

  /** b = op(L)⁻¹ b, or b op(L)⁻¹ on the side "R". b is m by n. */
  void divide(String side, String transpose, int m, int n, int l, int strideL, int b, int strideB);

  /** b = b Uᵀ for an upper triangle U. b is m by n. */
  void multiplyByUpper(int m, int n, int u, int b, int stride);

  /**
   * c -= a b for a symmetric a, of which the triangle is read. b and c are m by n, and share their
   * stride.
   */
  void subtractSymmetric(int m, int n, int a, int strideA, int b, int c, int stride);

  /** c -= a aᵀ in c's triangle, where a is n by k. */
  void subtractSquare(int n, int k, int a, int strideA, int c, int strideC);

  /** c -= a bᵀ, where c is m by n, and a and b share their stride. */
  void subtractOuter(int m, int n, int k, int a, int b, int stride, int c, int strideC);

  /**
   * c = alpha op(a) b + beta c, where a is m by n, and b and c share their stride and have so many
   * columns.
   */
  void apply(
      String transpose,
      int m,
      int n,
      int alpha,
      int a,
      int strideA,
      int columns,
      int b,
      int beta,
      int c,
      int stride);

  /** c -= op(a) b likewise. */
  default void subtractApplied(
      String transpose, int m, int n, int a, int strideA, int columns, int b, int c, int stride) {
    apply(transpose, m, n, -1, a, strideA, columns, b, 1, c, stride);
  }

  /** Replaces a triangle L by the whole square L⁻ᵀ. A copy of L is left at {@code spare}. */
  default void invertTransposed(int n, int l, int stride, int spare) {
    for (int j = 0; j < n; j++) {
      copy(l + j * stride, n, spare + j * stride);
      clear(l + j * stride, n);
      set(l + j * (stride + 1), 1);
    }
    // Of the triangular solves, OpenBLAS runs only this one about as fast as a product.
    divide("R", "T", n, n, spare, stride, l, stride);
  }

  /** Leaves the array to this thread's next store. */
  void release();
}
