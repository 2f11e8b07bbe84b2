/** Kernels, the time grid, hyperparameters, and one state's GP operators. */
@Internal
@NullMarked
package io.gradmatch.gp;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
