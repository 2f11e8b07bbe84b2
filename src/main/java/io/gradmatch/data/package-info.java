/** From files and rows to observations and inputs that match a model. */
@Internal
@NullMarked
package io.gradmatch.data;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
