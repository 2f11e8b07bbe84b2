/** The iterated Kalman smoother over the flow of the model, with the marginal likelihood. */
@Internal
@NullMarked
package io.gradmatch.inference.smoother;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
