% Give each row its own column, and add up the costs.

int: rows;
int: cols;
array[1..rows, 1..cols] of int: cost;
array[1..rows, 1..cols] of var 0..1: x;
var 0..100: total_cost;

constraint forall(i in 1..rows)(sum(j in 1..cols)(x[i, j]) = 1);
constraint forall(j in 1..cols)(sum(i in 1..rows)(x[i, j]) <= 1);
constraint total_cost = sum(i in 1..rows, j in 1..cols)(cost[i, j] * x[i, j]);

solve satisfy;
