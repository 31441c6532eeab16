% Place each course in a period, and keep each period's credits and courses within limits.

int: n_courses;
int: n_periods;
set of int: COURSE = 1..n_courses;
set of int: PERIOD = 1..n_periods;
array[COURSE] of int: credits;
int: min_load;
int: max_load;
int: min_courses;
int: max_courses;
array[PERIOD, COURSE] of var 0..1: taught;
array[PERIOD] of var 0..40: load;
var 0..40: peak;

solve satisfy;
