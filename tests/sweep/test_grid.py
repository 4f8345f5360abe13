import pytest

from mtodsl.sweep.grid import read_axis
from tests.sweep.support import MODEL, column, rows, sweep


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=0:0.3:0.1", ["0", "0.1", "0.2", "0.3"]),
        ("a = 1:0:-0.4", ["1", "0.6", "0.2"]),
        ("a=-0.1:0.1:0.1,5, 5.0,1e2,-0", ["-0.1", "0", "0.1", "5", "100"]),
        ("a=3:3:1", ["3"]),
        ("a=(1, 2, 3),triangular(2,3,4)", ["(1, 2, 3)", "triangular(2,3,4)"]),
        ("a['x,=]',2]=red,'b,c:d'", ["red", "'b,c:d'"]),
    ],
)
def test_values_are_exact(text, values):
    assert list(read_axis(text).values) == values


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        (["price"], "expected a name"),
        (["price="], "missing"),
        (["price=1,,2"], "missing"),
        (["price=1:2"], "three numbers"),
        (["price=1:2:0"], "never leads"),
        (["price=2:1:1"], "never leads"),
        (["price=0:1e300:1e-290"], "more than 100,000"),
        (["price=1e999"], "too large"),
        (["price=1:1000:1", "least=1:1000:1"], "1,000,000 points"),
        (["prize=1"], "did you mean `price`"),
        (["price=1,nan"], "holds numbers"),
        (["cap[a,1]=1"], "1 subscript"),
        (["cap[a]=1", "cap['a']=2"], "twice"),
    ],
)
def test_a_wrong_grid_is_refused_before_anything_is_written(folder, axes, words):
    code, _, err = sweep(*(word for axis in axes for word in ("--vary", axis)), model=MODEL)
    assert code == 2 and words in err
    assert [path.name for path in folder.iterdir()] == ["m.mto"]


def test_a_grid_with_failing_points(folder):
    axes = ("--vary", "cap[a]=1,5", "--vary", "price=-1,0.1:0.3:0.2")
    code, out, _ = sweep(*axes, "--set", "least=6", "--jobs", 2, "--report", "s.html", model=MODEL)
    assert code == 0 and "6 points in s.csv" in out
    assert [(r["cap[a]"], r["price"], r["status"], r["objective"], r["x[a]"]) for r in rows()] == [
        ("1", "-1", "error", "", ""),
        ("1", "0.1", "infeasible", "", ""),
        ("1", "0.3", "infeasible", "", ""),
        ("5", "-1", "error", "", ""),
        ("5", "0.1", "optimal", "0.8", "5"),
        ("5", "0.3", "optimal", "2.4", "5"),
    ]
    assert "must be >= 0" in column("message")[0] and "enough" in column("message")[1]
    assert "<svg" in (folder / "s.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("axis", "code"), [("least=8,9", 1), ("cap[nobody]=1", 2)])
def test_the_exit_code_when_no_point_has_a_plan(folder, axis, code):
    assert sweep("--vary", axis, model=MODEL).code == code


@pytest.mark.parametrize(
    ("solve", "flags"),
    [
        ("param alpha default 1; solve using verdegay(alpha);", ["--vary", "alpha=0:1:0.5"]),
        ("solve using verdegay(0.9);", ["--vary", "verdegay=0:1:0.5"]),
        ("solve;", ["--using", "verdegay(alpha)", "--vary", "alpha=0:1:0.5"]),
    ],
)
def test_an_alpha_can_be_varied(folder, solve, flags):
    assert sweep(*flags, model=f"var x; maximize z: x; s.t. c: x <~ 10 tolerance 4; {solve}").code == 0
    assert column("objective") == ["14", "12", "10"]


def test_show_picks_the_results(folder):
    model = "param n; problem p{k in 1..2}: { var x{i in 1..20} = i * k * n; } param q := p[2].x[3]; display q;"
    assert sweep("--vary", "n=2", "--show", "q", "--show", "p.x[2, 20]", model=model).code == 0
    assert list(rows()[0].items())[4:-2] == [("q", "12"), ("p.x[2,20]", "80")]
    assert "did you mean `p.x`" in sweep("--vary", "n=2", "--show", "p.xx").err


def test_text_never_becomes_a_formula_and_the_model_writes_nothing(folder):
    model = "param s symbolic; param echo symbolic := s; display echo; printf 'x' > 'own.txt';"
    assert sweep("--vary", "s='=1+1',@é,-2", model=model).code == 0
    assert column("s") == column("echo") == ["'=1+1", "'@é", "-2"]
    assert not (folder / "own.txt").exists()
