"""What a model reads and writes: encodings, several data files, tables, printf's files, and the limits."""

import json
import math
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtodsl.backends.writers.numerals import numbers
from mtodsl.backends.writers.text import joined
from mtodsl.columns.members import decode
from mtodsl.data.scanner import scan
from mtodsl.diagnostics import Source, Span
from tests.mathprog.glpk import read_back
from tests.mathprog.test_differential import referee
from tests.support import command, mistakes, printed, solve

MODEL = "# Größe\nset S; param p{S};\nprintf{s in S} '%s=%g ', s, p[s];\n"
DATA = "data;\nset S := 'é' b; # ±\nparam p := 'é' 1.5 b 2;\nend;\n"
finite = st.floats(allow_nan=False, min_value=-1e300, max_value=1e300).filter(lambda x: x == 0 or abs(x) > 1e-300)
decimals = st.builds(lambda whole, places: whole / 10**places, st.integers(-(10**15), 10**15), st.integers(0, 12))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(folder, encoding, newline):
    Path("m.mod").write_text(MODEL, encoding, newline=newline)
    Path("d.dat").write_text(DATA, encoding, newline=newline)
    code, out, err = command("solve", "m.mod", "d.dat")
    assert (code, out) == (0, "é=1.5 b=2 ")
    # The member's spelling rests on a guess at the code page.
    assert "not Unicode" in err if encoding == "latin-1" else not err


@given(st.lists(finite | decimals, min_size=1), st.sampled_from(["{!r}", "{:+.3f}", "{:.15g}", "{:.2E}"]))
def test_the_scanner_reads_numbers_as_python_does(values, layout):
    text = " ".join(map(layout.format, values))
    assert decode(scan(Span(Source("d", text), 0, len(text))).codes) == [float(word) for word in text.split()]


@given(st.lists(finite) | st.lists(decimals) | st.lists(st.integers(-(10**16), 10**16).map(float)), st.booleans())
def test_written_numbers_read_back_exactly(values, as_if_many):
    with patch("mtodsl.backends.writers.numerals._LONG_FROM", 1 if as_if_many else 1000):
        assert read_words(np.array(values, float)) == values


def read_words(values):
    text = joined(np.broadcast_to(numbers(values), len(values)), b" ")
    return [float(word) for word in text.tobytes().replace(b"\0", b" ").split()]


def test_many_numbers_of_every_length_read_back_exactly():
    draw = np.random.default_rng(1)
    edges = np.concatenate([10.0 ** np.arange(-3, 17), 2.0 ** np.arange(-8, 52)])
    for values in (
        draw.normal(size=50_000) * 10.0 ** draw.integers(-3, 17, 50_000),
        np.concatenate([edges * (1 + step * 2.0**-53) for step in range(-8, 9)]),
        draw.integers(-1100, 1100, 50_000) * 1.0,
    ):
        assert read_words(values) == values.tolist()


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_a_large_file_has_every_name_and_number(folder, kind):
    Path(
        "m.mod"
    ).write_text("""set S := {'a', 'longer'}; set T := 0..3100; set U := setof{t in 1..900} t * 7919 mod 10007;
        var x{S, T} >= -1; var y{U, S} integer <= 20000; minimize cost: sum{s in S, t in T} sqrt(t + 1) * x[s,t];
        s.t. r{t in T}: -t <= x['a',t] - t / 8 * x['longer',t] <= 5;
        s.t. pick{s in S, u in U}: y[u,s] - sum{t in 1..u mod 4} x[s,t] >= u; end;""")
    assert command("compile", "m.mod", "--to", kind, "-o", f"m.{kind}").code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(f"m.{kind}")
    lp, kinds, picks = highs.getLp(), ("a", "longer"), [t * 7919 % 10007 for t in range(1, 901)]
    costs = {name: cost for name, cost in zip(lp.col_names_, lp.col_cost_, strict=True) if "range" not in name}
    assert costs == {f"x({s},{t})": math.sqrt(t + 1) for s in kinds for t in range(3101)} | {
        f"y({u},{s})": 0 for u in picks for s in kinds
    }
    limits = dict(zip(lp.row_names_, lp.row_lower_, strict=True))
    assert limits == {f"r({t})": -t * (kind == "mps") for t in range(3101)} | {
        f"pick({s},{u})": u for s in kinds for u in picks
    }
    assert read_back(folder / f"m.{kind}").objective == pytest.approx(referee(Path("m.mod").read_text()).objective)


def test_a_data_section_of_many_blocks_of_bytes():
    count = 30_000
    records = "".join(f"'q {k}' long_name_{k} w{k} {k}.25 # note\n" for k in range(count))
    text = "set S dimen 3; param p{S}; printf '%d %.2f', card(S), sum{(a,b,c) in S: a = 'q ' & substr(c, 2)} p[a,b,c];"
    assert printed(f"{text} data; param: S: p := {records};") == f"{count} {count * (count - 1) / 2 + count / 4:.2f}"
    (mistake,) = mistakes(f"{text} data; param: S: p := {records} é b c oops;")
    assert mistake.location == f"model.mto:{count + 1}:8"


def test_data_files_are_laid_over_each_other_in_turn(folder):
    model = "param a; param b; param c default 0; printf '%g %g %g', a, b, c; data; param a 1; param b 1; param c 1;"
    Path("first.dat").write_text("param a := 2; param b := 2;")
    Path("second.dat").write_text("data; param b := 3; end;")
    assert printed(model, data=["first.dat", "second.dat"]) == "2 3 1"
    assert printed(model, "a=4", data=["second.dat"]) == "4 3 1"
    # glpsol ignores the model's own data here, so c has its default.
    assert printed(model, data=["first.dat"], name="model.mod") == "2 2 0"


def test_set_replaces_any_value():
    model = """set S default {'a', 'b c'}; param p{S, 1..2} := 1; param n := 2; param w symbolic; param f fuzzy := 0;
        printf{s in S} '%g %g ', p[s,1], p[s,2]; printf '%g %s %g', n * 2, w, upper(f);"""
    assert printed(model, "p[b c,2]=5", "n = -1.5", "w=x y", "f=(1, 2, 3)") == "1 1 1 5 -3 x y 3"
    assert printed(model, "p=7", "p['a',1]=0", "w=1", "S=a") == "0 7 4 1 0"
    assert mistakes(model, "w=1", "p[z,1]=1")[0].code == "out-of-domain"
    assert [m.code for m in mistakes(model, "n=nan", "m=1", "n")] == ["not-a-number", "unknown-data", "bad-assignment"]


def test_tables_in_and_out(folder):
    Path("in.csv").write_text('# a "comment\r\nKEY,NOTE,VALUE\r\n"7","a, ""b""",1.5\r\n7,c,2\r\n\r\n')
    model = """set S; param v{S}; param note{S} symbolic; param n{S};
        table t IN "CSV" "in" & ".csv": S <- [KEY], v ~ VALUE, note ~ NOTE, n ~ RECNO;
        table t{s in S} OUT "CSV" "out.csv": s ~ KEY, note[s], v[s] * n[s] ~ TWICE;"""
    printed(model)
    assert Path("out.csv").read_text() == 'KEY,note,TWICE\n"7","a, ""b""",1.5\n7,"c",4\n'


def test_printf_replaces_or_appends(folder):
    Path("log").write_text("old ")
    printed("""printf 'new' >> 'log'; for {i in 1..2} { printf{j in 1..i} '%d', j > 'last'; printf '!' >> 'last'; }
        for {i in 1..2} printf '%d', i > 'part' & i; printf{1..0} 'x' > 'empty';""")
    files = {path.name: path.read_text() for path in folder.iterdir()}
    assert files == {"log": "old new", "last": "12!", "part1": "1", "part2": "2", "empty": ""}


def test_a_failing_model_leaves_its_files_alone(folder):
    Path("kept").write_text("before")
    Path("m.mto").write_text("printf 'after' > 'kept'; var x; s.t. c: x <= 1 / 0;")
    assert command("solve", "m.mto", "--json", "kept").code == 2
    assert command("compile", "m.mto", "--to", "lp", "-o", "kept").code == 2
    assert Path("kept").read_text() == "before"
    assert sorted(path.name for path in folder.iterdir()) == ["kept", "m.mto"]


@pytest.mark.parametrize("target", ["../outside", "{folder}/outside", "link/outside"])
def test_a_model_writes_outside_its_folders_only_if_allowed(folder, monkeypatch, target):
    (work := folder / "work").mkdir()
    monkeypatch.chdir(work)
    Path("link").symlink_to(folder)
    Path("m.mto").write_text(f"printf 'x' > '{target.format(folder=folder)}'; printf 'y' > '/dev/stdout';")
    code, _, err = command("solve", "m.mto")
    assert (code, "--allow-write" in err, (folder / "outside").exists()) == (2, True, False)
    assert command("solve", "m.mto", "--allow-write")[:2] == (0, "y")
    assert (folder / "outside").read_text() == "x"


def test_random_numbers_follow_the_seed_and_their_distributions(folder):
    Path("m.mto").write_text("""param u{1..20000} := Uniform(2, 4); param n{1..20000} := Normal(1, 3);
        var x; maximize z: x; s.t. c: x <= Uniform01(); solve;
        printf '%g %g %g %g', sum{i in 1..20000} u[i] / 2e4,
            sum{i in 1..20000} (n[i] - 1)^2 / 2e4, min{i in 1..20000} u[i], x;""")
    first, again, other = (command("solve", "m.mto", "--quiet", "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other
    assert [float(word) for word in first.split()[:3]] == pytest.approx([3, 9, 2], rel=0.04)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_awkward_names_stay_distinct_and_readable(folder, kind):
    members = ["a b", "a_b", "a-b", "é", "e", "日本", "中国", "", "x" * 300, "x" * 301, "1", "it''s", "a,b", "$", "*"]
    Path("m.mto").write_text(f"""set S := {{1, -1, 0.5, 1e20, {", ".join(f"'{member}'" for member in members)}}};
        var inflow{{S}} >= 1; var free >= 1; var constant integer >= 0.5; var E1 <= -1; var nan >= -Infinity, <= 2;
        minimize bounds: sum{{s in S}} inflow[s] + free + constant - E1 - nan + 100;
        s.t. st{{s in S}}: 2 <= inflow[s] <= 3; s.t. RHS: 0 * free <= 1; s.t. open: free <= Infinity;""")
    assert command("compile", "m.mto", "--to", kind, "-o", f"m.{kind}").code == 0
    assert read_back(folder / f"m.{kind}").objective == 2 * 19 + 1 + 1 + 1 - 2 + 100
    assert "inflow(a~b)" in Path(f"m.{kind}").read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(f"m.{kind}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(139)


def test_a_variable_over_a_huge_domain_costs_what_is_used():
    result = solve("var x{1..1e5, 1..1e5, 1..1e5} >= 1; minimize z: sum{i in 1..5} x[i, i * 7, 1e5];")
    assert (result["objective"], len(result["values"]["x"])) == (5, 5)


def test_a_selective_filter_is_a_join():
    """The product has 8e9 members, far beyond the limit."""
    text = """set I := 1..2000; set P := setof{i in I} (i, i mod 7 + 1); param w{I, I} default 0;
        printf '%d %d', card({i in I, j in I, k in I: (i,j) in P and (j,k) in P}),
            card({i in I, j in I, k in I: w[i,j] <> 0 and k = j + 1}); data; param w := 1 2 5  3 2000 1;"""
    assert printed(text) == "2000 1"


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory with ulimit")
@pytest.mark.parametrize(
    "statements",
    [
        "set S := 1..1e12; display card(S);",
        "set I := 1..1e4; set S := I cross I cross I; display card(S);",
        "set I := 1..1e3; var x{I}; s.t. S{i in I, j in I, k in I, l in I}: x[i] + x[l] >= j;",
        "set I := 1..1e5; var x{I}; minimize S: sum{i in I, j in I: i < j} x[i];",
        "set I := 1..360; set S := {i in I, j in I, k in I} union {i in I, j in I, k in I}; display card(S);",
        "set S := permutations(1..30); display card(S);",
    ],
)
def test_too_large_a_set_is_refused_under_a_memory_cap(folder, statements):
    Path("m.mto").write_text(statements)
    script = f"ulimit -v 2000000; exec '{sys.executable}' -m mtodsl solve m.mto"
    finished = subprocess.run(["sh", "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert finished.returncode == 2
    assert finished.stderr.startswith("m.mto:1:")
    assert "Traceback" not in finished.stderr


def test_long_sums_are_fine_and_deep_nesting_has_a_limit():
    assert printed(f"printf '%d', {' + '.join(['1'] * 20_000)};") == "20000"
    assert printed(f"printf '%d', {'(' * 5000}1{')' * 5000} + {'abs(1 + ' * 450}1{')' * 450};") == "452"
    assert printed(f"printf '%d', {''.join(f'if {k} = 900 then {k} else ' for k in range(950))} 0;") == "900"
    assert mistakes(f"param p := {'-' * 100_000}1;")[0].code == "too-deep"


def test_compile_solves_only_the_stages_that_it_needs(folder):
    Path("m.mto").write_text("""problem unused: { var u >= 0; maximize z: u; }
        problem first{k in {'a', 'b'}}: { var x <= if k = 'a' then 3 else 4; maximize z: x; }
        problem second: { var y >= first['b'].z; minimize z: y; }""")
    code, out, err = command("compile", "m.mto", "--to", "lp", "--problem", "second")
    assert (code, "4 <= y" in out) == (0, True)
    assert err == "solved first[b] first, since its results are needed: optimal\n"
    assert "x <= 3" in command("compile", "m.mto", "--to", "lp", "--problem", "first['a']").out
    assert "did you mean `second`" in command("compile", "m.mto", "--to", "lp", "--problem", "secnd").err
    assert json.loads(command("solve", "m.mto", "--json", "-").out)["status"] == "unbounded"


def test_a_model_cannot_write_over_itself(tmp_path):
    text = f"printf 'x' > '{tmp_path / 'model.mod'}';"
    (model := tmp_path / "model.mod").write_text(text)
    assert command("solve", model).code == 2
    assert model.read_text() == text


def test_one_wrong_heading_is_one_mistake():
    text = "param p{1..3, 1..2}; display p; data; param p: 1 7 := 1 0 0  2 0 0  3 0 0;"
    assert [mistake.span.text for mistake in mistakes(text)] == ["7"]
