% Put a worker on each shift of a week, and share out the days and the burden.

int: n_shifts;
int: n_workers;
set of int: DAY = 1..7;
set of int: SHIFT = 1..n_shifts;
set of int: WORKER = 1..n_workers;
array[SHIFT] of int: burden;
array[DAY, SHIFT] of var WORKER: on_duty;
array[WORKER] of var 0..7: days_worked;

constraint forall(d in DAY, w in WORKER)(sum(s in SHIFT)(on_duty[d, s] = w) <= 1);
constraint forall(w in WORKER)(days_worked[w] = sum(d in DAY, s in SHIFT)(on_duty[d, s] = w));
constraint forall(w in WORKER)(days_worked[w] >= 5);
constraint forall(w in WORKER)(sum(d in DAY, s in SHIFT)(burden[s] * (on_duty[d, s] = w)) <= 13);

solve satisfy;
