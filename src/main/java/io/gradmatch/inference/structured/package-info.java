/** The default method: annealed Gauss-Newton steps on one joint Gaussian. */
@Internal
@NullMarked
package io.gradmatch.inference.structured;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
