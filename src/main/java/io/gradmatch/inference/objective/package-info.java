/** The objective J as a list of terms, and its linearisation. */
@Internal
@NullMarked
package io.gradmatch.inference.objective;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
