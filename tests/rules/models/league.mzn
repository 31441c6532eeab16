enum ROUND = {R1, R2, R3, R4, R5, R6};
int: size = 2;
set of int: TEAM = 1..4;
array[TEAM, TEAM] of int: miles = [| 0, 3, 4, 9 | 3, 0, 2, 5 | 4, 2, 0, 1 | 9, 5, 1, 0 |];
array[TEAM, ROUND] of var TEAM: opponent;
array[TEAM, ROUND] of var bool: home;
array[TEAM, TEAM] of var 0..5: score;
array[TEAM] of var TEAM: tour;
