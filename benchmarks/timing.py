"""Times a job against a peer in the same run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

REPEATS = 7


@dataclass(frozen=True)
class Comparison:
    """`agree` takes our result and the peer's, and says whether they are the same answer."""

    work: str
    peer_name: str
    ours: Callable[[], Any]
    peer: Callable[[], Any]
    agree: Callable[[Any, Any], bool]


def _seconds(job: Callable[[], Any]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def measure(comparison: Comparison) -> tuple[float, float]:
    """Each side's best time. They take turns, so a busy spell slows both."""
    if not comparison.agree(comparison.ours(), comparison.peer()):
        raise SystemExit(f"{comparison.work}: the answer differs from {comparison.peer_name}'s")
    ours, peer = zip(
        *((_seconds(comparison.ours), _seconds(comparison.peer)) for _ in range(REPEATS)),
        strict=True,
    )
    return min(ours), min(peer)
