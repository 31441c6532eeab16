% Take stakes in projects, within a budget, so that their value reaches a target.

set of int: PROJECT = 1..4;
array[PROJECT] of int: npv;
array[PROJECT] of int: outlay;
int: budget;
int: target;
array[PROJECT] of var 0..38: stake;
var 0..2500: value;

solve satisfy;
