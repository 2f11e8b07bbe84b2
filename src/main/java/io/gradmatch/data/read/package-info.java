/** Reads files and tables into series. */
@Internal
@NullMarked
package io.gradmatch.data.read;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
