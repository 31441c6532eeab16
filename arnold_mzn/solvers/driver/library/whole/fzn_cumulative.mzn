predicate arnold_cumulative(
  array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, array[int] of var int: b
);
predicate fzn_cumulative(
  array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: b
) = b >= 0 /\ arnold_cumulative(s, d, r, [b]);
