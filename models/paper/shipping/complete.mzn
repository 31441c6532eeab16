% Ship goods from factories to warehouses: meet the demand, within the production.

int: n_factories;
int: n_warehouses;
set of int: FACTORY = 1..n_factories;
set of int: WAREHOUSE = 1..n_warehouses;
array[WAREHOUSE] of int: demand;
array[FACTORY] of int: production;
array[FACTORY, WAREHOUSE] of var int: ship;

constraint forall(f in FACTORY, w in WAREHOUSE)(ship[f, w] >= 0);
constraint forall(w in WAREHOUSE)(sum(f in FACTORY)(ship[f, w]) >= demand[w]);
constraint forall(f in FACTORY)(sum(w in WAREHOUSE)(ship[f, w]) <= production[f]);

solve satisfy;
