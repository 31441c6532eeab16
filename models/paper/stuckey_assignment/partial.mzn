% Match workers to products one to one, for at least a given profit.

int: n_workers;
int: n_products;
set of int: WORKER = 1..n_workers;
set of int: PRODUCT = 1..n_products;
array[WORKER, PRODUCT] of int: profit;
int: least_profit;
array[WORKER, PRODUCT] of var 0..1: makes;
var 0..50: total;

solve satisfy;
