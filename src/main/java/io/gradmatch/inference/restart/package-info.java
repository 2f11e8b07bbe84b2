/** Finds where a path is in a wrong local minimum, and solves there again. */
@Internal
@NullMarked
package io.gradmatch.inference.restart;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
