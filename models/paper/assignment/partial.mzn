% Give each row its own column, and add up the costs.

int: rows;
int: cols;
array[1..rows, 1..cols] of int: cost;
array[1..rows, 1..cols] of var 0..1: x;
var 0..100: total_cost;

solve satisfy;
