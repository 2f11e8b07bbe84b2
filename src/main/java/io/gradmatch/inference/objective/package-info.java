/**
 * The objective J, which is minus the log posterior, as a sum of terms. The Jacobian is G.
 *
 * <pre>
 *   J = Σ ½ rᵀΛ r  +  Σ -ln p(y | x, θ)  +  Σ ½ β (x - μ)ᵀC⁻¹(x - μ)  +  known values  +  priors
 *   r = f(x, θ) - D (x - μ)       Λ = (A + γI)⁻¹       γ = ρ Var(x')
 * </pre>
 *
 * A state's GP has the mean μ and the covariance C. Given the path, its derivative has the mean D
 * (x - μ) and the covariance A. The continuation lowers ρ and β.
 */
@Internal
@NullMarked
package io.gradmatch.inference.objective;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
