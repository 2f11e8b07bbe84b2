/** The estimate's parts, its diagnostics and its tables. */
@Internal
@NullMarked
package io.gradmatch.result;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
