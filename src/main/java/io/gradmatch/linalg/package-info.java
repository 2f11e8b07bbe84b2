/** Dense, banded and tiled algebra on flat arrays, over netlib. */
@Internal
@NullMarked
package io.gradmatch.linalg;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
