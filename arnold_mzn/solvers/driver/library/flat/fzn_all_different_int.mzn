% Kept whole: one constraint instead of one for each pair.
predicate fzn_all_different_int(array[int] of var int: x);
