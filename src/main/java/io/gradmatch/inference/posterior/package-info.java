
@Internal
@NullMarked
package io.gradmatch.inference.posterior;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
