% Put a worker on each shift of a week, and share out the days and the burden.

int: n_shifts;
int: n_workers;
set of int: DAY = 1..7;
set of int: SHIFT = 1..n_shifts;
set of int: WORKER = 1..n_workers;
array[SHIFT] of int: burden;
array[DAY, SHIFT] of var WORKER: on_duty;
array[WORKER] of var 0..7: days_worked;

solve satisfy;
