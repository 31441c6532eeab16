% A fortnight's roster for a made-up ward. The model has no rules yet: past/ holds eight rosters
% to learn them from, and next.dzn the data of the coming fortnight.

enum NURSE;
int: n_days;
set of int: DAY = 1..n_days;
enum SHIFT = {Off, Early, Late, Night};

array[DAY, SHIFT] of int: cover;   % the nurses that each shift needs
array[NURSE] of int: max_shifts;   % from each nurse's contract
array[NURSE, DAY] of bool: leave;

array[NURSE, DAY] of var SHIFT: roster;

solve satisfy;
