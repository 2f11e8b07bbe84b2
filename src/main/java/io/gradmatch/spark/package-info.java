/** Blocks as RDDs, reading on the executors, Kryo and checkpoints. */
@Internal
@NullMarked
package io.gradmatch.spark;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
