/** The shell of an offline HTML page. */
@Internal
@NullMarked
package io.gradmatch.report;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
