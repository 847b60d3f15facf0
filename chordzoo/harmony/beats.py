"""A song's beats and their places in the bar."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from chordzoo.errors import InputError

LONGEST_BEAT = 2.5
"""In beats of the song's usual length. A longer wait is a pause in the pulse."""
MOST_BEATS_IN_A_BAR = 12


def beats_per_bar(metre: str) -> int:
    """How many beats a bar has: 4 in "4/4", but 2 in "6/8", whose beat is the dotted quarter."""
    if match := re.fullmatch(r"([0-9]{1,2})/(2|4|8|16)", metre if isinstance(metre, str) else ""):
        count = int(match[1])
        count = count // 3 if count in (6, 9, 12) and int(match[2]) >= 8 else count
        if 2 <= count <= MOST_BEATS_IN_A_BAR:
            return count
    raise InputError(f"{metre!r} is not a metre such as 4/4, 3/4 or 6/8, with 2 to {MOST_BEATS_IN_A_BAR} beats a bar")


@dataclass(frozen=True)
class Beats:
    """The beats of a song. It is empty, and false, when the song has no steady pulse.

    The beats need not cover the song: a free introduction, a long pause and the silence at the end have none.

    Attributes:
        times: Each beat's time in seconds, rising.
        positions: Each beat's place in its bar, 1 being the downbeat. A song with a pickup starts above 1, and a short
            bar returns to 1 early. It is empty when only the times are known.
        metre: The prevailing metre, such as "4/4", "3/4" or "6/8", or None when the bars are unknown. A bar of 6/8 has
            two beats, each a dotted quarter.
        metre_changes: In a song with passages in several metres, the time at which each starts and its metre, the
            first included. A lone short bar is no change of metre.
    """

    times: tuple[float, ...] = ()
    positions: tuple[int, ...] = ()
    metre: str | None = None
    metre_changes: tuple[tuple[float, str], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", tuple(map(float, self.times)))
        object.__setattr__(self, "positions", tuple(map(int, self.positions)))
        if not all(earlier < later for earlier, later in pairwise((-float("inf"), *self.times, float("inf")))):
            raise InputError("the times of beats must be finite, and each later than the one before")
        if self.positions and (len(self.positions) != len(self.times) or min(self.positions) < 1):
            raise InputError("each beat needs one position in its bar, counted from 1")
        if self.metre is not None:
            beats_per_bar(self.metre)
        for _, metre in self.metre_changes:
            beats_per_bar(metre)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def downbeats(self) -> tuple[float, ...]:
        """The times at which bars start, in seconds."""
        return tuple(time for time, position in zip(self.times, self.positions, strict=False) if position == 1)

    @property
    def tempo(self) -> float | None:
        """The usual number of beats in a minute, or None with fewer than two beats."""
        if len(self) < 2:
            return None
        # Times are only as exact as a frame, so measure over several beats.
        span = min(8, max(1, len(self) // 4))
        return (
            60 * span / median(later - earlier for earlier, later in zip(self.times, self.times[span:], strict=False))
        )

    def stretches(self) -> list["Beats"]:
        """The runs of beats between pauses in the pulse, which are waits of more than 2.5 usual beats."""
        waits = [later - earlier for earlier, later in pairwise(self.times)]
        longest = LONGEST_BEAT * median(waits or [0])
        cuts = [0, *(index for index, wait in enumerate(waits, 1) if wait > longest), len(self)]
        return [replace(self, times=self.times[a:b], positions=self.positions[a:b]) for a, b in pairwise(cuts) if a < b]

    def to_dicts(self) -> list[dict[str, float | int | None]]:
        """Each beat as `{"time": seconds, "position": place in the bar}`, the place being None where it is unknown."""
        positions = self.positions or [None] * len(self)
        return [{"time": time, "position": position} for time, position in zip(self.times, positions, strict=True)]
