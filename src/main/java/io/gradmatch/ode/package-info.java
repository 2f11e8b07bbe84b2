/** Integration: to simulate, forecast, refine and sample. */
@Internal
@NullMarked
package io.gradmatch.ode;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
