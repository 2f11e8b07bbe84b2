/** Arguments, progress and exit statuses. */
@Internal
@NullMarked
package io.gradmatch.cli;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
