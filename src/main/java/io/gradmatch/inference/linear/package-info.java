/** The Hessian of a block, and the solvers of its linear systems. */
@Internal
@NullMarked
package io.gradmatch.inference.linear;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
