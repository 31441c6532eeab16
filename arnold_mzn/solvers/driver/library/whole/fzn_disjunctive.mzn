% A task without duration may lie inside another, which CP-SAT's no_overlap forbids.
include "fzn_cumulative.mzn";
predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) =
  forall(size in d)(size >= 0) /\ arnold_cumulative(s, d, [1 | size in d], [1]);
