"""How long after a keystroke the language server has new diagnostics for a 1,000-line model.

The peer is what an editor would otherwise run on each change: `glpsol --check` on the same model, which is
plain MathProg. Both sides must find the same mistake, on the same line.
"""

from __future__ import annotations

import asyncio
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

LINES, EDITS = 1000, 30
HEAD = "param T := 4;\nset P := 1..3;\n"
SECTION = """
# Division N
param cost_N{p in P, t in 1..T} := 1 + (p * t + N) mod 7;
param hours_N{P} >= 0, default 2;
var make_N{P, 1..T} >= 0, <= 100;
var stock_N{P, 0..T} >= 0;
s.t. balance_N{p in P, t in 1..T}:
    stock_N[p,t] = stock_N[p,t-1] + make_N[p,t] - cost_N[p,t];
s.t. limit_N{t in 1..T}: sum{p in P} hours_N[p] * make_N[p,t] <= 40;
s.t. start_N{p in P}: stock_N[p,0] = 0;
"""


def edited_models() -> list[tuple[str, int]]:
    """Each has one more letter typed into a name, and comes with the number of that line."""
    model = HEAD + "".join(SECTION.replace("N", str(number)) for number in range(LINES // SECTION.count("\n")))
    place = model.index("make_50[p,t] <= 40")
    line = model.count("\n", 0, place) + 1
    return [(model[:place] + "x" * (count + 1) + model[place:], line) for count in range(EDITS)]


async def server_times(models: list[tuple[str, int]]) -> list[float]:
    client = LanguageClient("benchmark", "1")
    published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "mtodsl", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    uri, times = "file:///model.mto", []
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "mtodsl", 0, HEAD)))
    await published.get()
    try:
        for version, (text, line) in enumerate(models, 1):
            change = types.TextDocumentContentChangeWholeDocument(text)
            started = time.perf_counter()
            client.text_document_did_change(
                types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(version, uri), [change])
            )
            found = (await asyncio.wait_for(published.get(), 60)).diagnostics
            times.append(time.perf_counter() - started)
            assert [one.range.start.line + 1 for one in found] == [line], found
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()
    return times


def command_times(models: list[tuple[str, int]], *command: str) -> list[float]:
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.mod")
        for text, line in models:
            path.write_text(text)
            started = time.perf_counter()
            finished = subprocess.run([*command, str(path)], capture_output=True, text=True, check=False)
            times.append(time.perf_counter() - started)
            assert re.search(rf"model\.mod:{line}:", finished.stdout + finished.stderr), finished
    return times


def main() -> int:
    models = edited_models()
    entrants = {
        "mtodsl lsp": asyncio.run(server_times(models)),
        "mtodsl check": command_times(models[:5], sys.executable, "-m", "mtodsl", "check"),
    }
    if shutil.which("glpsol"):
        entrants["glpsol --check, which stops at the mistake"] = command_times(models, "glpsol", "--check", "--math")
    ours = statistics.median(entrants["mtodsl lsp"])
    print(f"{len(models[0][0].splitlines()):,} lines\n\n| | median ms | slowest ms | ratio |\n|---|--:|--:|--:|")
    for name, times in entrants.items():
        middle = statistics.median(times)
        print(f"| {name} | {middle * 1000:.0f} | {max(times) * 1000:.0f} | {middle / ours:.2f} |")
    return 0


if __name__ == "__main__":
    sys.exit(main())
