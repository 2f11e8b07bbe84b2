/** The lexer and the parsers of the model language. */
@Internal
@NullMarked
package io.gradmatch.model.syntax;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
