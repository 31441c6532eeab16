% Builtins that Gecode 6.2 lacks.
predicate int_pow(var int: x, var int: y, var int: z) = forall(k in dom(y))(
  y = k -> z = if k >= 0 then product(j in 1..k)(x) else 1 div product(j in 1..-k)(x) endif
);

predicate array_float_element(var int: at, array[int] of float: x, var float: y) =
  at in index_set(x) /\ forall(k in index_set(x))(at = k -> y = x[k]);
predicate array_var_float_element(var int: at, array[int] of var float: x, var float: y) =
  at in index_set(x) /\ forall(k in index_set(x))(at = k -> y = x[k]);

predicate float_ne_reif(var float: x, var float: y, var bool: b) = b != (x = y);
predicate float_sinh(var float: x, var float: y) = 2.0 * y = exp(x) - exp(-x);
predicate float_cosh(var float: x, var float: y) = 2.0 * y = exp(x) + exp(-x);
predicate float_tanh(var float: x, var float: y) = y * (exp(2.0 * x) + 1.0) = exp(2.0 * x) - 1.0;
