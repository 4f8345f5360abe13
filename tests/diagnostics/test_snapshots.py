"""Every diagnostic, as a user sees it.

A case is cases/<code>[-variant].mto (or .mod), and what it reports is stored beside it as .txt. An optional
first line, `# mtodsl: [NAME=value] solve {} more.dat`, gives the environment and the command; the default
is `check {}`. A case runs in an empty folder, with those files and folders of cases/ that its text names.
A code that no model file can cause is stored by another test, as elsewhere/<code>[-variant].txt.
"""

import ast
import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest

from mtodsl.diagnostics import Diagnostic
from tests.support import ROOT, assert_snapshot, command

HERE = Path(__file__).parent
CASES = sorted(path for path in (HERE / "cases").iterdir() if path.suffix in (".mto", ".mod"))
DATA = [path for path in (HERE / "cases").iterdir() if path.suffix not in (".mto", ".mod", ".txt")]


def is_case_of(code, name):
    return name == code or name.startswith(f"{code}-")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case_reports_what_is_stored(case, folder, monkeypatch):
    text = case.read_bytes().decode(errors="replace")
    for path in [case, *(path for path in DATA if path.name in text)]:
        (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / path.name)
    header = re.match(r"# mtodsl: (.*)", text)
    words = [word.replace("{}", case.name) for word in shlex.split(header[1] if header else "check {}")]
    while "=" in words[0]:
        monkeypatch.setenv(*words.pop(0).split("=", 1))

    rendered, render = {}, Diagnostic.__str__

    def recording(diagnostic):
        rendered[render(diagnostic)] = diagnostic.code
        return render(diagnostic)

    monkeypatch.setattr(Diagnostic, "__str__", recording)
    finished = command(*words)
    output = finished.err + finished.out
    shown = sorted((message for message in rendered if message in output), key=output.index)
    assert any(is_case_of(rendered[message], case.stem) for message in shown), output
    stored = "".join(f"{message}\n\n" for message in shown) + f"exit code {finished.code}\n"
    assert_snapshot(case.with_suffix(".txt"), stored.replace(str(folder), "."))


@cache
def codes_in_source():
    """The texts that reach a parameter or variable called `code`, each with a file that holds it."""
    files = {path: list(ast.walk(ast.parse(path.read_bytes()))) for path in (ROOT / "mtodsl").rglob("*.py")}
    positions = {"Diagnostic": {0}}
    values = []
    for path, nodes in files.items():
        for node in nodes:
            if isinstance(node, ast.FunctionDef):
                names = [argument.arg for argument in node.args.args if argument.arg != "self"]
                if "code" in names:
                    positions.setdefault(node.name, set()).add(names.index("code"))
                    defaults = dict(zip(reversed(names), reversed(node.args.defaults), strict=False))
                    values.append((path, defaults.get("code")))
            elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code":
                values.append((path, node.value))
    for path, nodes in files.items():
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            places = positions.get(getattr(call.func, "attr", None) or getattr(call.func, "id", None), ())
            values += [(path, call.args[place]) for place in places if place < len(call.args)]
            values += [(path, keyword.value) for keyword in call.keywords if keyword.arg == "code"]
    found = {}
    for path, value in values:
        for choice in (value.body, value.orelse) if isinstance(value, ast.IfExp) else (value,):
            if isinstance(choice, ast.Constant) and re.fullmatch(r"[a-z]+(-[a-z]+)*", str(choice.value)):
                found[choice.value] = str(path.relative_to(ROOT))
    return found


def test_the_search_for_codes_finds_each_way_of_giving_one():
    assert {"unknown-name", "bad-value", "unordered-corners", "constant-left-out"} <= set(codes_in_source())


def test_every_code_has_a_snapshot():
    codes = codes_in_source()
    names = [case.stem for case in CASES] + [path.stem for path in (HERE / "elsewhere").glob("*.txt")]
    covered = {max((code for code in codes if is_case_of(code, name)), key=len, default=None) for name in names}
    assert {code: path for code, path in codes.items() if code not in covered} == {}


def test_no_snapshot_has_lost_its_case():
    assert {path.stem for path in (HERE / "cases").glob("*.txt")} <= {case.stem for case in CASES}
