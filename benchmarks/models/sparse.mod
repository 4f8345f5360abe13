# Written naively on purpose: the filters, not the modeller, must find the join.
param n;
set I := 1..n;
set J := 1..20;
set K := 1..20;
set L := 1..20;
set M := 1..20;
set IJK within I cross J cross K;
set JKL within J cross K cross L;
set KLM within K cross L cross M;
var x{I, J, K, L, M} >= 0;
minimize nothing: 0;
s.t. some{i in I}:
    sum{j in J, k in K, l in L, m in M: (i,j,k) in IJK and (j,k,l) in JKL and (k,l,m) in KLM} x[i,j,k,l,m] >= 0;
end;
