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

constraint forall(c in COURSE)(sum(p in PERIOD)(taught[p, c]) = 1);
constraint forall(p in PERIOD)(load[p] = sum(c in COURSE)(credits[c] * taught[p, c]));
constraint forall(p in PERIOD)(load[p] >= min_load);
constraint forall(p in PERIOD)(load[p] <= peak);
constraint peak <= max_load;
constraint forall(p in PERIOD)(sum(c in COURSE)(taught[p, c]) >= min_courses);
constraint forall(p in PERIOD)(sum(c in COURSE)(taught[p, c]) <= max_courses);

solve satisfy;
