"""Let one song use the cores that are idle."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from chordzoo.parallel import map_ahead, usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # A song has too few pieces for more.


def cores_for_one_song() -> int:
    """One in any thread but the main one, since there other songs are under way. `OMP_NUM_THREADS` lowers it."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    cores = usable_cores()
    setting = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores, _MOST_THREADS, int(setting) if setting.isdecimal() else cores))


def on_spare_cores(work: Callable[[Item], Result], pieces: Iterable[Item]) -> Iterator[Result]:
    """`map`, in threads. The pieces are drawn by the caller's thread, only a few ahead of the results."""
    if (cores := cores_for_one_song()) == 1:
        yield from map(work, pieces)
        return
    # The matrices are small, so a thread for each piece beats BLAS's threads within one product.
    with _libraries().limit(limits=1, user_api="blas"):
        yield from map_ahead(work, pieces, cores, ahead=2)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
