/** Gauss-Newton minimisation, which knows nothing of ODEs. */
@Internal
@NullMarked
package io.gradmatch.optim;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
