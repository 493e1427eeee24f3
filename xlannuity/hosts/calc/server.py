"""Answers the Calc extension: a line of JSON in, a line of JSON out, until input ends."""

import json
import sys
from typing import Any

from xlannuity.excel import CellError, call, failures

LISTED_REASONS = 3


def _traced_error(request: dict[str, Any]) -> CellError:
    reasons = [
        error.message
        for function, known in request["why"]
        for error in failures.matching(function, dict(known))
        if error.code == request["code"]
    ]
    reasons = list(dict.fromkeys(reasons))
    message = " | ".join(reasons[:LISTED_REASONS])
    if len(reasons) > 1:
        message = f"One of these, latest first: {message}"
    if request["from"]:
        source = request["from"].replace("$", "")
        message = f"The error comes from {source}, which holds {request['code']}. {message}".strip()
    return CellError(request["code"], message)


def answer(request: dict[str, Any]) -> dict[str, Any]:
    if "why" in request:
        rows = call("XA_WHY", _traced_error(request))
    else:
        rows = call(request["call"], *request["args"])
    first = rows[0][0]
    return {"error": first.code} if isinstance(first, CellError) else {"rows": rows}


def main() -> None:
    # A stray print must not be taken for a reply.
    replies, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    main()
