param n default 300000;
printf "%d\n", sum{i in 1..n} str2time(time2str(i * 4000, '%Y-%m-%d %H:%M'), '%Y-%m-%d %H:%M') mod 7;
end;
