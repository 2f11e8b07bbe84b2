/** Benchmark suites, their scores and their history. */
@Internal
@NullMarked
package io.gradmatch.bench;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
