"""The child process: reads questions from standard input and writes verdicts to standard output."""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import sys

from mtodsl.proofs.judge import judge
from mtodsl.proofs.verdict import Verdict

_GRACE = 5.0


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and stops this process
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may get among the replies
    sys.setrecursionlimit(3000)

    def send(reply: Verdict | str) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    send("ready")
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        question, time_limit = pickle.load(sys.stdin.buffer)
        # Ends this process even inside C code, should the parent have been killed before it could.
        faulthandler.dump_traceback_later(time_limit + _GRACE, exit=True)
        try:
            verdict = judge(question, send)
        except RecursionError:
            verdict = Verdict("undecided", "the claim is nested too deeply")
        except Exception as problem:
            verdict = Verdict("undecided", f"the prover failed: {type(problem).__name__}: {problem}")
        faulthandler.cancel_dump_traceback_later()
        send(verdict)


if __name__ == "__main__":
    main()
