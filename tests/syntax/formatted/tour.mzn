/*** A tour of the language as MiniZinc 2.6 takes it. */
include "all_different.mzn";
enum SHIFT = {Day, Night, 'Day off'};  % a quoted member
enum SLOT = {Spare} ++ Early(SHIFT) ++ _(1..2);
par int: n = 3;
set of int: DAYS = 1..<n + 1;
float: share = 1.5e-1 + 0x1p-2 + 2.0^-1;
int: mask = 0x1F + 0o17 + 010;
array[DAYS, 1..2] of int: cost =
  [|   1, 20
   | 300,  4
   |   5, -6
   |];
array[SHIFT, 1..2] of int: need =
  [|             1: 2:
   |       Day:  1, 2
   |     Night: 10, 0
   | 'Day off':  0, 0
   |];
array[1..2, 1..2, 1..1] of int: cube = [| | 1 | 2 |, | 3 | 4 | |];
array[0..1] of opt int: gaps = [0: <>, 1: 4];
list of string: words = ["a\tb", "say \"\(n + 1)\" % twice \("in \(n)")", "/* text */"];
array[DAYS] of var SHIFT: rota :: add_to_output;
var opt 1..n: extra;
var set of DAYS: busy;
any: total = sum(d in DAYS)(cost[d, 1] * (rota[d] = Day));

/** Documented. */
predicate rested(array[int] of var $$E: row, int: limit) =
  forall(i, j in index_set(row) where i < j /\ j - i > limit)(row[i] != row[j]);
function var int: twice(var int: x) :: promise_total =
  let { var int: y = 2 * x; constraint y >= x, } in y;
test small(int: k) = k < 3;
annotation note(string);
int: half(int: k) = k div 2;

constraint :: "cover"
  all_different(rota) /\  % the rest is rare
  (rota[1] ≠ Night ∨ ¬(n ≥ 2));
constraint if n > 5 then false elseif small(n) then true else twice(extra default 1) <= 6 endif;
constraint forall(d in DAYS, e = d + 1 where e <= n)(
  rota[d] = Night -> rota[e] != Day \/ card(busy union {d}) > 1 \/ total > 1000
);
constraint
  sum(cost[.., 1]) > -1 `max` '+'(1, 2)
  /* inline */ xor {d | d in DAYS, _ in 1..1 where d mod 2 == 0} subset busy;
constraint Early^-1(Early(Day)) = Day <-> extra ~+ 1 ~!= 9 /\ sum(cost[2.., 2]) < infinity;
solve :: seq_search([
  int_search(rota, first_fail, indomain_min), set_search([busy], input_order, indomain_max)
]) minimize total;
output :: "plan" ["\(rota)\n"] ++ words
