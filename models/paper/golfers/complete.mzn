% Split golfers into equal groups each week, so that no two meet twice.

int: n_weeks;
int: n_groups;
int: group_size;
set of int: GOLFER = 1..n_groups * group_size;
set of int: WEEK = 1..n_weeks;
set of int: GROUP = 1..n_groups;
array[GOLFER, WEEK] of var GROUP: plays_in;

constraint forall(g in GROUP, w in WEEK)(sum(p in GOLFER)(plays_in[p, w] = g) = group_size);
constraint forall(p, q in GOLFER where p < q)(sum(w in WEEK)(plays_in[p, w] = plays_in[q, w]) <= 1);

solve satisfy;
