/**
 * The public API of gradmatch. Start at {@link io.gradmatch.Gradmatch}.
 *
 * <p>What is public in this package keeps working in later releases. All packages below it are
 * internal, and may change.
 */
@NullMarked
package io.gradmatch;

import org.jspecify.annotations.NullMarked;
