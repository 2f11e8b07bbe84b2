/** Maximum likelihood within bounds, for models whose first values are all known. */
@Internal
@NullMarked
package io.gradmatch.inference.calibration;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
