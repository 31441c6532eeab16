% Choose how many of each item to take, within a capacity.

int: n;
set of int: ITEM = 1..n;
int: capacity;
array[ITEM] of int: profit;
array[ITEM] of int: size;
array[ITEM] of var int: amount;

constraint forall(i in ITEM)(amount[i] >= 0);
constraint sum(i in ITEM)(size[i] * amount[i]) <= capacity;

solve satisfy;
