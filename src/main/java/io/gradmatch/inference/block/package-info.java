/** Blocks, and the interface through which a method works on all of them. */
@Internal
@NullMarked
package io.gradmatch.inference.block;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
