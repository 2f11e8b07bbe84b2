/** The default method: Gauss-Newton sweeps with continuation, and a Laplace approximation. */
@Internal
@NullMarked
package io.gradmatch.inference.sweeps;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
