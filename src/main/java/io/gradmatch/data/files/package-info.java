/** Finds the files of data, and turns their bytes into lines and cells. It knows no model. */
@Internal
@NullMarked
package io.gradmatch.data.files;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
