% What MiniZinc 2.7 to 2.10 added.
type Point = record(int: east, int: north);
type Stop = var Point ++ record(var bool: open);
type Pair = tuple(int, tuple(int, int));
Point: home = (east: 1, north: 2);
Pair: pair = (1, (2, 3));
tuple(int): single = (pair.2.1 + home.east,);
array[1..2] of array[1..2] of int: nested = [[1, 2], [3, 4]];
array[i in 1..3] of var 1..i: steps;
var set(2) of 1..3: picked;
function int: scaled(int: value, int: by = 2) = value * by;
int: six = scaled(value: 3, by: 2);
any: grid = [(i, j): i * j | i, j in 1..2];
