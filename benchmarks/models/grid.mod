param N default 700;
var x{1..N, 1..N};
var y{1..N, 1..N};
minimize total: sum{i in 1..N, j in 1..N} (2 * x[i,j] + y[i,j]);
s.t. apart{i in 1..N, j in 1..N}: x[i,j] - y[i,j] >= i - 1;
s.t. positive{i in 1..N, j in 1..N}: x[i,j] + y[i,j] >= 0;
end;
