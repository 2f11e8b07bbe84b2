
@Internal
@NullMarked
package io.gradmatch.inference.integrated;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
