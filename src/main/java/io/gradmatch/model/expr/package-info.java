/** Expression graphs and their symbolic derivatives. */
@Internal
@NullMarked
package io.gradmatch.model.expr;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
