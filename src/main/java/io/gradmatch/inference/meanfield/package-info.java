/** The mean-field method of Gorbach, Bauer and Buhmann (2017). */
@Internal
@NullMarked
package io.gradmatch.inference.meanfield;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
