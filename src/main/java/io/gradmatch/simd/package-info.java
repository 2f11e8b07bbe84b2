/** Kernels that are compiled at run time for the vector instructions of the processor. */
@Internal
@NullMarked
package io.gradmatch.simd;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
