"""Shares a job among threads. Work is counted in units of one normal draw, a few nanoseconds."""

import math
from collections.abc import Callable

from xlannuity.kernels.settings import thread_count

# Below this, starting threads costs more than they save.
MIN_SHARED_WORK = 5e5
# Short slices let Ctrl-C through and even out the threads' loads.
SLICE_WORK = 1e7


def in_slices(job: Callable[[int, int], None], count: int, work: float, multiple: int = 1) -> None:
    """Calls job(begin, end) on slices that cover range(count), each starting at a `multiple`."""
    if work < MIN_SHARED_WORK or count <= multiple:
        job(0, count)
        return
    threads = thread_count()
    slices = threads * math.ceil(work / SLICE_WORK / threads)
    size = multiple * math.ceil(count / slices / multiple)
    begins = range(0, count, size)
    ends = [min(begin + size, count) for begin in begins]
    if threads == 1:
        list(map(job, begins, ends))
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(job, begins, ends))
