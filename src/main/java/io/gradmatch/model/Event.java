package io.gradmatch.model;

import java.util.List;

/** States that take new values, all at once, when a trigger turns from 0 to 1. */
public record Event(Term trigger, int[] states, List<Term> values) {}
