/** What the importers of other formats share: formulas, names and model text. */
@Internal
@NullMarked
package io.gradmatch.importer;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
