/** Translates SBML into the model language. */
@Internal
@NullMarked
package io.gradmatch.importer.sbml;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
