/** The distributions of measurement noise. */
@Internal
@NullMarked
package io.gradmatch.observation;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
