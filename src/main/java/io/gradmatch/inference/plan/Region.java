package io.gradmatch.inference.plan;

import java.io.Serializable;

/**
 * The part of a model that one block sees. The block solves for its owned variables and its halo,
 * with the boundary fixed, and keeps the owned ones: a restricted additive Schwarz method. On a
 * ring:
 *
 * <pre>
 *   boundary | halo | owned | halo | boundary
 *      3         9     125      9       3
 * </pre>
 *
 * @param variables the owned ones, then the halo, then the boundary
 * @param inside how many are owned or in the halo
 * @param equations the states whose equations read a variable inside
 * @param observed likewise, the members of observe lines
 * @param knownValues likewise, positions among the model's known values
 * @param summands likewise, positions among the terms of all global sums
 */
public record Region(
    int[] variables,
    int owned,
    int inside,
    int[] equations,
    int[] observed,
    int[] knownValues,
    int[] summands)
    implements Serializable {}
