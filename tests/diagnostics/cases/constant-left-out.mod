# mtodsl: solve {}
var x >= 1;
minimize cost: x + 10;
solve;
display cost;
