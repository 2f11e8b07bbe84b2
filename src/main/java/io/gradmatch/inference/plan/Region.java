package io.gradmatch.inference.plan;

import java.io.Serializable;

/**
 * The part of a model that one block sees. On a ring, with three hops of halo:
 *
 * <pre>
 *   rim | halo | owned | halo | rim      The block solves for owned and halo, with the rim fixed,
 *    3     9      125      9     3       and keeps the owned rows.
 * </pre>
 *
 * @param variables the owned ones, then the halo, then the rim
 * @param inside how many are owned or in the halo
 * @param equations the states whose equations read a variable inside
 * @param observed likewise, the members of observe lines
 * @param knownValues likewise, positions among the model's known values
 * @param summands likewise, positions among the terms of all long sums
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
