int: n_weeks = 5;
set of int: WEEK = 1..n_weeks;
set of int: ITEM = 1..3;
set of int: LINE = 1..2;
array[ITEM] of int: opening = [1, 0, 2];
array[LINE] of set of ITEM: able = [{1, 2}, {2, 3}];
array[ITEM, 0..n_weeks] of var 0..9: stock;
array[ITEM, WEEK, LINE] of var 0..1: makes;
array[LINE] of var set of ITEM: tooled;
