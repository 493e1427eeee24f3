"""A child process that runs xlannuity in the Python where it is installed."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import threading
from typing import Any

# LibreOffice points these at its own Python and libraries.
_CALC_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH")


class Unavailable(Exception):
    pass


def trimmed(argument: Any) -> Any:
    """A range without its trailing blank rows, which for a whole column are a million."""
    if not isinstance(argument, tuple):
        return argument
    blank, height = ("",) * len(argument[0]), len(argument)
    # Two rows are kept, so that a range is never taken for one cell.
    while height > 2 and argument[height - 1] == blank:
        height -= 1
    return argument[:height]


class Bridge:
    """Sends a line of JSON and reads one back. A child that has died is started again."""

    def __init__(self, interpreter: str) -> None:
        self._interpreter = interpreter
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def ask(self, request: dict[str, Any]) -> Any:
        line = json.dumps(request).encode() + b"\n"
        with self._lock:
            for _ in range(2):
                with contextlib.suppress(OSError, ValueError):
                    return json.loads(self._exchange(line))
                self._stop()
        raise Unavailable(
            f"xlannuity does not start in {self._interpreter}. Install it there again, or run "
            "`xlannuity install --calc` from the Python that has it."
        )

    def _exchange(self, line: bytes) -> bytes:
        if self._child is None:
            self._child = subprocess.Popen(
                # -P keeps a file in the workbook's folder from being imported.
                [self._interpreter, "-P", "-m", "xlannuity.hosts.calc.server"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={key: text for key, text in os.environ.items() if key not in _CALC_VARIABLES},
            )
        assert self._child.stdin
        assert self._child.stdout
        self._child.stdin.write(line)
        self._child.stdin.flush()
        return self._child.stdout.readline()

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            child.communicate()
