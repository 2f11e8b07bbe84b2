/** All that is chosen before the first sweep: priors, grids and the layout of blocks. */
@Internal
@NullMarked
package io.gradmatch.inference.plan;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
