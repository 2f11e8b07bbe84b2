/** Least squares and sampling on the integrated model. */
@Internal
@NullMarked
package io.gradmatch.inference.shooting;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
