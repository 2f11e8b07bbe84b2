/** Translates a PEtab problem into a model and a table of data. */
@Internal
@NullMarked
package io.gradmatch.importer.petab;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
