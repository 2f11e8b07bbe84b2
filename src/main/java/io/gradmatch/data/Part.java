package io.gradmatch.data;

import java.util.List;

/** What one piece of the data holds. Inputs are in the survey, not among the fragments. */
public record Part(List<Fragment> fragments, Survey survey) {}
