/** Works out what the columns of a table are, and reads its rows into series. */
@Internal
@NullMarked
package io.gradmatch.data.read;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
