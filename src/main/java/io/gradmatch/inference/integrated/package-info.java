/**
 * The fit on the integrated model: its objective, its searches, populations, profiles and samples.
 */
@Internal
@NullMarked
package io.gradmatch.inference.integrated;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
