% A bakery's week: how many trays of each product to bake on each day.
enum PRODUCT = {Bread, Rolls, Pastry};
int: n_days;
set of int: DAY = 1..n_days;

array[PRODUCT] of int: ordered;        % trays for the whole week
array[PRODUCT] of int: oven_minutes;   % for one tray
array[DAY] of int: oven_time;
array[PRODUCT, DAY] of int: tray_cost; % with that day's power and wages
array[PRODUCT] of int: changeover;     % for each day on which the product is baked

array[PRODUCT, DAY] of var 0..12: bake;

solve satisfy;
