% Start each task early enough, and finish them all within the horizon.

set of int: TASK = 1..7;
array[TASK] of int: duration;
array[TASK] of int: usage;
int: latest_start;
int: horizon;
array[TASK] of var 1..60: start;
var 1..60: finish;

solve satisfy;
