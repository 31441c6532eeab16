% A lookup, so that the result is a function of the rest. The last condition is always true.
predicate fzn_if_then_else_int(array[int] of var bool: c, array[int] of int: x, var int: y) =
  y = array1d(x)[1 + sum(i in 1..length(c) - 1)(not exists(j in 1..i)(array1d(c)[j]))];
