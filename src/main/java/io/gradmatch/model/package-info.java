/** The model language: parsing, symbolic derivatives and fast evaluation. */
@Internal
@NullMarked
package io.gradmatch.model;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
