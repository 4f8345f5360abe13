"""The corners of the MathProg manual, each held to what GLPK prints."""

# The models are dense on purpose, a case to a line.
# ruff: noqa: E501

import pytest

from tests.mathprog.glpk import referee
from tests.support import mistakes, printed

EXPRESSIONS = """
-2^2; 2^-1; 2^3^2; 2**3*2; 7 div 2; -7 div 2; 7 mod 3; -7 mod 3; 7 mod -3; 5 mod 0; 5.5 mod 2; 3 less 5; 5 less 3 + 1;
1 + 2 less 1 - 5; 56.E+5; .78; 1.e2; round(2.5); round(-2.5); round(1234.567, 2); round(1234.567, -2); trunc(-2.7);
trunc(2.789, 2); ceil(-0.5) + 1; floor(-0.5); atan(1); atan(1, -1); log10(1000); exp(1); sqrt(2); tan(1); sin(1); cos(1);
min(3, 1, 2); max(1); sum{i in 1..3} i * 2 + 1; prod{i in 1..4} i; prod{i in {}} 2; sum{1..3} 2; min{i in 3..1 by -1} i;
2 * sum{i in 1..3} i * 2; if 1 then 2 else 3 + 4; 1 + if 0 then 2; if 0 then 1 else if 0 then 2 else 3; card(1..0);
card(0..1 by 0.1); card({1, 2} cross {'a'} cross 1..3); card({}); length('It''s'); length(1/3); "a""b"; 'a' & 1 + 2;
1e15 & ''; 0.1 + 0.2 & 'x'; substr('hello', 2); substr('hello', 2, 2); substr('hello', 6); substr(12345, 2, 3) + 1;
'5' + 1; (1 < 'a'); ('B' < 'a'); ('10' < '9'); (1 = '1'); (0.5 in 0..1 by 0.25); (3 not in 1..5 by 2); (1 !in {2});
({1} within {1, 2}); ({3} !within {1}); (1 && 0 || !0); (not 1 = 2); (forall{i in 1..3} i > 0 and i < 3);
(exists{i in 1..3} 1 / (2 - i) > 0); ((1, 'a') in {(1, 'a'), (2, 'b')}); (5e8 in 1..1e9); Infinity; 0 * Infinity;
str2time('07/14/98 13:47', '%m/%d/%y %H:%M'); str2time('2008-12-04T00:23:45Z', '%Y-%m-%dT%H:%M:%S%z');
str2time('3 sept 2001 +02:30', '%d %b %Y %z'); str2time('1 February', '%d %h');
time2str(1234567890, '%a %A %b %B %C %d %D %e %F %g %G %h %H %I %j');
time2str(1234567890, '%k %l %m %M %p %P %R %S %T %u %U %V %w %W %y %Y %%');
time2str(-62135596800, '%F %a %j'); time2str(1104537600, '%G-%V %U %W')
"""

MODELS = {
    "formats": r"""printf "%5d|%-5d|%+d|%05.1f|%e|%G|%#g|%10s|%-4s|%.2s|%i|%%\t\\n\q\n", 3.5, -2.5, 1, 2, 1e5, 1e-9, 1, 'a', 2, 'xyz', 7;
        printf "%s and %s\n", 'one'; printf "\n%d\n", 1, 2; printf{i in 1..3} (if i = 2 then "%g;" else "<%s>"), i;""",
    "loops": r"""for {i in 1..3} { printf "%d:", i; for {j in 1..i: j <> 2} printf " %d", j; printf "\n"; check i > 0; }
        for {1..2}: printf "*"; for {i in {}} {} printf{i in 1..2, j in i..2}: "%d%d ", i, j; printf("\n");""",
    "display": """set S := {'a b', 'c'}; set P := S cross {1}; set N := {}; set T{i in 1..2} := 1..i; param p{s in S} := 1 / 3;
        param w symbolic := 'it''s'; display S, P, N, T, p, w, p['c'], T[2], 1 + 1, 'x', 1 < 2, (1, 'a'), 1..2;
        display{s in S}: s, p[s];""",
    "set order": """display: {3, 1} union {2, 1}, {3, 1, 2} inter {2, 3}, {3, 1} symdiff {4, 1, 0}, {2, 1} cross {'b', 'a'},
        setof{i in 1..5} (i mod 2, 0), {i in 1..3, (i - 1, k) in {(1, 'x'), (2, 'y'), (1, 'z')}};""",
    "set data": """set A dimen 2; set B dimen 2; set C dimen 3; set D{1..2} dimen 2; set E dimen 2; set F; set G dimen 3;
        display A, B, C, D, E, F, G; data;
        set A := (1,2) (2,3), (4,2) (5,5) (6,6) (7,7); set B := 1 2, 2 3; set C := (1,*,2) 3 2 (2,1,3) (1,*,*) : 7 8 := 5 + - 6 + +;
        set D[1] : 1 2 := a + - b - +; set D[2] (tr) 1 2 := a + + b - +; set E := (*,x) 1 2 (y,*) 3;
        set F 'a b', "c""d", -1.5e1 1x +2 a-b.c '7' /* ; */ 007; # ;
        set G := (1,1,1) (1,1,2) (1,1,3) (1,1,4) (1,1,5) (2,*,*) 1 1; end;""",
    "parameter data": """set I; set J := {'x', 'y'}; param a{I}; param b{I}; param c{I, J} default 9; param d{I, J, J}; param e{I, J};
        param s symbolic; param f{I, J}; param g{I};
        printf{i in I, j in J} "%s %s %g %g %g %g %g %g %g %s\\n", i, j, a[i], b[i], c[i,j], d[i,j,'x'], e[i,j], f[i,j], g[i], s; data;
        param default 7 : I : a, b := p 1 . q -.5 2e1;
        param c : x y := p 1 . q . 4; param d default 0 := [*,*,x] : x := p 1 q 2 : y := p 3 [q,*,*] (tr) : y := x 8;
        param e (tr) : p q := x 1 2 y 3 4; param s := 'a;b'; param f := [p,x] 1 [p,y] 2 [q,x] 3 [q,y] 4;
        param g [*] p 123456789.123456789, q 0.1; end;""",
    "laziness": """param never{i in 1..3} := 1 / 0; param absent; set NONE; param some{i in 1..3}; param inverse{i in 0..2} := 1 / i;
        param big{i in 1..1e9} default i; param fact{n in 0..1e6} := if n = 0 then 1 else n * fact[n-1];
        printf "%g %g %g %g %g\\n", inverse[2], if 0 then absent, sum{i in 1..3: i = 2} some[i], big[999999999], fact[20];
        printf{i in 1..0, j in NONE: absent > 0} "x"; data; param some := 2 5;""",
    "recursion": """param choose{n in 0..30, k in 0..n} := if k = 0 or k = n then 1 else choose[n-1,k-1] + choose[n-1,k];
        param back{t in 1..200} := if t = 200 then 0 else back[t+1] + t; param up{t in 1..300} default if t > 1 then up[t-1] * 1.01;
        set E := {(1,2), (2,3), (3,4), (4,5)};
        set step{s in 1..3} dimen 2 := if s = 1 then E else step[s-1] union setof{k in 1..5, (i,k) in step[s-1], (k,j) in step[s-1]} (i,j);
        display choose[30,15], back[1], up[300], step[3]; data; param up := 5 2;""",
    "suffixes": """var x >= 1, <= 10; var y >= 0; var f; var k = 2; maximize z: 3 * x + y - f + k + 7;
        s.t. c: x + y + 3 <= 15; s.t. r: 1 <= f + 1 <= 4; e: y, >= -5; subj to q 'alias': x - y <= 100; solve;
        display z, z.status, x, x.lb, x.ub, x.dual, x.status, y.status, k.status, c, c.ub, c.dual, c.status, r.lb, r.ub, r.dual, e.status;""",
    "words that are keywords elsewhere": """param goal := 1; param tolerance := 2; param weight{i in 1..2} := i; param using := 3;
        param fuzzy := 4; param sum := 5; param round := 6; param satisfaction := 7; param default := 8; param given := 9; set func := {1};
        var prove >= 0; var lower >= 0; problem: prove >= goal; expect{i in func}: lower >= tolerance; refute 'r': prove >= 0;
        minimize real: sum{i in 1..2} weight[i] * prove + using * lower; solve;
        printf "%g %g %g %g\\n", real, sum + sum{i in 1..2} fuzzy, round(round + 0.5), satisfaction + default + given;""",
    "end": "printf 'a'; end; this is not read $",
}


@pytest.mark.parametrize("expression", [part.strip() for part in EXPRESSIONS.split(";")])
def test_expression(expression):
    text = f'printf "%s\\n", {expression};'
    assert printed(text) == referee(text).printed


@pytest.mark.parametrize("name", MODELS)
def test_model(name):
    assert printed(MODELS[name], name="model.mod") == referee(MODELS[name]).printed


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("display 1 / 0;", "division-by-zero"),
        ("display 1 div 0;", "division-by-zero"),
        ("display log(0);", "undefined"),
        ("display sqrt(-1);", "undefined"),
        ("display (-8) ^ 0.5;", "undefined"),
        ("display exp(1000);", "overflow"),
        ("display 1e200 * 1e200;", "overflow"),
        ("display substr('ab', 4);", "undefined"),
        ("display 'a' + 1;", "not-a-number"),
        ("display min{i in 1..0} i;", "empty-domain"),
        ("display 1..2 by 0;", "bad-range"),
        ("param p; display p + 1;", "missing-data"),
        ("param p{1..2} := 1; display p[3];", "out-of-domain"),
        ("param p{i in 1..3: i > 1} := 1; display p[1];", "out-of-domain"),
        ("param p{1..2}; display p[1]; data; param p := 1 1 3 1;", "out-of-domain"),
        ("param p{1..2}; display p[1]; data; param p := 1 1 1 2;", "duplicate-data"),
        ("param p integer; display p; data; param p := 1.5;", "bad-value"),
        ("param p binary default 2; display p + 0;", "bad-value"),
        ("param p{i in 1..2} >= i default 1; display p[1], p[2];", "bad-value"),
        ("param p symbolic in {'a'} := 'b'; display p;", "bad-value"),
        ("param p; display p; data; param p := NaN;", "not-a-number"),
        ("param p; display p; data; param p := 1e999;", "bad-data"),
        ("set S within 1..2; display S; data; set S := 3;", "bad-value"),
        ("set S; display S; data; set S := a a;", "duplicate-member"),
        ("check{i in 1..3}: i < 3;", "check-failed"),
    ],
)
def test_what_glpk_refuses_is_refused_with_a_place(text, code):
    assert referee(text) is None
    (mistake,) = mistakes(text)
    assert (mistake.code, mistake.location[:12]) == (code, "model.mto:1:")


def test_an_objective_has_its_constant_in_an_mto_file():
    assert printed("var x >= 1; minimize z: x + 10; solve; printf '%g', z;") == "11"


@pytest.mark.parametrize(
    ("expression", "code"), [("str2time('31 2', '%d %m')", "undefined"), ("card({1, 1})", "duplicate-member")]
)
def test_mistakes_that_glpks_library_cannot_referee(expression, code):
    assert mistakes(f"display {expression};")[0].code == code


def test_the_manuals_row_with_two_limits_behind_it():
    assert (
        printed("var x; s.t. r: x, >= 2, <= 5; s.t. q: x, <= 7, >= 1; printf '%g %g %g', r.lb, r.ub, q.lb;") == "2 5 1"
    )


def test_a_tiny_number_is_never_taken_for_a_string():
    assert printed("printf{i in 3e-308..2} '%s ', i;") == "0 1 2 "


def test_a_circular_definition_is_an_error():
    assert mistakes("param p{i in 1..3} := p[i mod 3 + 1]; display p[1];")[0].code == "circular"


def test_deep_recursion_needs_no_deep_stack():
    assert printed("param p{n in 0..3000} := if n > 0 then p[n-1] + n; printf '%d', p[3000];") == str(3000 * 3001 // 2)
