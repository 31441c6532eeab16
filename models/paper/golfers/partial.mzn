% Split golfers into equal groups each week, so that no two meet twice.

int: n_weeks;
int: n_groups;
int: group_size;
set of int: GOLFER = 1..n_groups * group_size;
set of int: WEEK = 1..n_weeks;
set of int: GROUP = 1..n_groups;
array[GOLFER, WEEK] of var GROUP: plays_in;

solve satisfy;
