/** Small helpers that every package may use. */
@Internal
@NullMarked
package io.gradmatch.support;

import org.jspecify.annotations.NullMarked;
