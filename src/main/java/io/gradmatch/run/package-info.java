/** Wires a fit, a check or a simulation together. */
@Internal
@NullMarked
package io.gradmatch.run;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
