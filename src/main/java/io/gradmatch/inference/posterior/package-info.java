/** What a fit leaves on any route, and what follows from that: forecasts and curves. */
@Internal
@NullMarked
package io.gradmatch.inference.posterior;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
