% Start four tasks in an order that their precedences allow, and finish within the horizon.

int: long_a;
int: long_b;
int: long_c;
int: long_d;
int: horizon;
var 0..20: a;
var 0..20: b;
var 0..20: c;
var 0..20: d;
var 0..20: finish;

solve satisfy;
