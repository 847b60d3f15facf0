"""What `chordzoo listen` draws in a terminal: the chord in large letters, the last few chords, and a level meter."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from chordzoo.harmony import Chord
from chordzoo.harmony.key import Key
from chordzoo.harmony.symbols import chart_symbol

_LETTERS = "A B C D E F G N # b m a j d i s u g 1 2 3 4 5 6 7 9 / ( ) . ,"
_PIXELS = """
.#. ##. .## ##. ### ### .### #..# .#.#. #.. ..... ... .# ..# # ... ... ... .# ##. ##. #.# ### .## ### ### ..# .# #. . ..
#.# #.# #.. #.# #.. #.. #... ##.# ##### #.. ..... ... .. ..# . .## ... ### ## ..# ..# #.# #.. #.. ..# #.# ..# #. .# . ..
### ##. #.. #.# ##. ##. #.## #.## .#.#. ##. ####. .## .# .## # ##. #.# #.# .# .#. .#. ### ##. ### .#. ### .#. #. .# . ..
#.# #.# #.. #.# #.. #.. #..# #..# ##### #.# #.#.# #.# .# #.# # ..# #.# .## .# #.. ..# ..# ..# #.# .#. ..# #.. #. .# . .#
#.# ##. .## ##. ### #.. .##. #..# .#.#. ##. #.#.# .## #. .## # ##. ### ##. .# ### ##. ..# ##. ### .#. ##. #.. .# #. # #.
"""
_FONT = dict(zip(_LETTERS.split(), zip(*map(str.split, _PIXELS.strip().splitlines()), strict=True), strict=True))
_METER_CELLS, _METER_DECIBELS = 30, 60
_REDRAW_SECONDS = 0.15
_RECENT_CHORDS = 8


def large(symbol: str, columns: int, ink: str) -> list[str]:
    """Five rows of block letters, or the plain symbol in the middle row if those would not fit."""
    if set(symbol) <= set(_FONT):
        rows = [".".join(_FONT[letter][row] for letter in symbol) for row in range(5)]
        if width := min(2, columns // len(rows[0])):
            return ["".join((ink if pixel == "#" else " ") * width for pixel in row) for row in rows]
    return ["", "", symbol, "", ""]


class Display:
    def __init__(self, live: Live, source: str, key: Key | None) -> None:
        self.live, self.source, self.key = live, source, key
        self.ink = "#" if live.console.options.ascii_only else "█"
        self.symbols: deque[str] = deque(maxlen=_RECENT_CHORDS)
        self.current, self.peak, self.drawn_at = "N.C.", 0.0, -math.inf

    def show(self, block: np.ndarray, changes: list[dict[str, Any]]) -> None:
        self.peak = max(self.peak, float(np.abs(block).max(initial=0)))
        for change in changes:
            chord = Chord.parse(change["chord"])
            self.current = chart_symbol(chord, self.key)
            if chord.root is not None:
                self.symbols.append(self.current)
        if changes or time.monotonic() - self.drawn_at > _REDRAW_SECONDS:
            self.live.update(self._picture(), refresh=True)
            self.peak, self.drawn_at = 0.0, time.monotonic()

    def _picture(self) -> Group:
        letters = "\n".join(large(self.current, self.live.console.width - 1, self.ink))
        decibels = 20 * math.log10(max(self.peak, 1e-5))
        cells = round(_METER_CELLS * min(max(1 + decibels / _METER_DECIBELS, 0), 1))
        meter = f"[{(self.ink * cells).ljust(_METER_CELLS)}] {decibels:4.0f} dB"
        return Group(
            Text(f"Listening to {self.source}. Ctrl-C stops.\n", "dim"),
            Text(letters + "\n", "dim" if self.current == "N.C." else "bold cyan"),
            Text("  ".join(self.symbols)),
            Text(f"{meter}  too loud", "red") if self.peak >= 0.99 else Text(meter, "green"),
        )


@contextmanager
def display(source: str, key: str | None) -> Iterator[Callable[[np.ndarray, list[dict[str, Any]]], None]]:
    live = Live(console=Console(), auto_refresh=False)
    live.start()
    try:
        yield Display(live, source, Key.parse(key) if key else None).show
    finally:
        with suppress(OSError):  # The terminal may have been closed.
            live.stop()
