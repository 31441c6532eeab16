% Match workers to products one to one, for at least a given profit.

int: n_workers;
int: n_products;
set of int: WORKER = 1..n_workers;
set of int: PRODUCT = 1..n_products;
array[WORKER, PRODUCT] of int: profit;
int: least_profit;
array[WORKER, PRODUCT] of var 0..1: makes;
var 0..50: total;

constraint forall(w in WORKER)(sum(p in PRODUCT)(makes[w, p]) = 1);
constraint forall(p in PRODUCT)(sum(w in WORKER)(makes[w, p]) = 1);
constraint total = sum(w in WORKER, p in PRODUCT)(profit[w, p] * makes[w, p]);
constraint total >= least_profit;

solve satisfy;
