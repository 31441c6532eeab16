predicate arnold_disjunctive(array[int] of var int: s, array[int] of var int: d);
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  forall(size in d)(size >= 0) /\ arnold_disjunctive(s, d);
