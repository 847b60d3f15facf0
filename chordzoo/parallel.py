"""Work on several songs at once."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from chordzoo.errors import ChordzooError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_DEFAULT_JOBS = 8  # Each job holds a song in memory.
_MPS_LOCK = threading.RLock()


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


@cache
def cpu_quota(groups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> float:
    """The cores' worth of time that Linux allows this process, as `docker run --cpus` sets it. It may be infinite."""
    quotas = [math.inf]
    with suppress(OSError, ValueError):
        for _, controllers, name in (line.split(":", 2) for line in membership.read_text().splitlines()):
            # The second version of control groups names no controllers, and has both numbers in one file.
            files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
            own = Path(name.lstrip("/"))
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # Most groups lack the files, or say "max".
                    texts = ((groups / controllers / group / file).read_text() for file in files)
                    allowed, period = map(int, " ".join(texts).split())
                    quotas += [allowed / period] if allowed > 0 else []
    return min(quotas)


def default_jobs() -> int:
    return min(usable_cores(), _MAX_DEFAULT_JOBS)


def attempt_each(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int | None = None
) -> Iterator[Result | ChordzooError | OSError]:
    """Yield each item's result in order, or the error that stopped it. Only a few items are under way at a time.

    Threads suffice, since decoding, NumPy, PyTorch and child programs all run outside the interpreter's lock.
    """

    def attempt(item: Item) -> Result | ChordzooError | OSError:
        try:
            return work(item)
        except (ChordzooError, OSError) as error:
            return error

    jobs = jobs or default_jobs()
    if isinstance(items, Sized):
        jobs = min(jobs, len(items))
    if jobs <= 1:
        yield from map(attempt, items)
        return
    with _one_core_per_job():
        yield from map_ahead(attempt, items, jobs)


def map_ahead(work: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int = 4) -> Iterator[Result]:
    """Like `map`, with threads that each keep `ahead` items ahead of the caller."""
    if threads <= 1:
        yield from map(work, items)
        return
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > ahead * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def turn_on(device: object) -> AbstractContextManager[object]:
    """A thread's turn on a PyTorch device. Two threads at once on Apple's MPS can kill the process."""
    return _MPS_LOCK if str(device).startswith("mps") else nullcontext()


@contextmanager
def _one_core_per_job() -> Iterator[None]:
    torch = sys.modules.get("torch")
    threads = torch.get_num_threads() if torch else 0
    try:
        if torch:
            torch.set_num_threads(1)
        with threadpool_limits(1, user_api="blas"):
            yield
    finally:
        if torch:
            torch.set_num_threads(threads)
