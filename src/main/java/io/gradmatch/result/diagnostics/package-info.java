/** Checks of goodness of fit and of identifiability. */
@Internal
@NullMarked
package io.gradmatch.result.diagnostics;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
