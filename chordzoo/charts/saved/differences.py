"""Tell a person where a corrected chart differs from its recording."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import ChartBar
from chordzoo.charts.saved.aligning import ANOTHER_SONG, Alignment, Edited
from chordzoo.harmony import Timeline

_MOST_REMARKS = 8


class Placed(NamedTuple):
    """`origin` is the bar's index in the edited chart, or None for one that only the recording has."""

    bar: ChartBar
    origin: int | None


def remarks_on_placed(edited: Edited, heard: Chart, placed: Sequence[Placed], found: Alignment) -> list[str]:
    remarks = [*_doubts(found.agreement, found.shift), *_places(edited, heard, placed)]
    if (more := len(remarks) - _MOST_REMARKS) > 1:
        return [*remarks[:_MOST_REMARKS], f"its bars differ from the recording's in {more} more places"]
    return remarks


def remarks_on_timed(chords: Timeline, heard: Timeline) -> list[str]:
    """Whether a file of timed chords seems transposed, or another song's."""
    times = np.arange(0, heard.duration, 0.25)
    roots = ([each.segments[at].chord.root for at in each.indices_at(times)] for each in (chords, heard))
    pairs = zip(*roots, strict=True)
    shifts = Counter((ours - theirs + 5) % 12 - 5 for ours, theirs in pairs if ours is not None and theirs is not None)
    if not shifts:
        return []
    shift, count = shifts.most_common(1)[0]
    return list(_doubts(count / shifts.total(), shift))


def _doubts(agreement: float, shift: int) -> Iterator[str]:
    if agreement < ANOTHER_SONG:
        yield f"only {agreement:.0%} of the chords are like the recording's; are they another song's?"
    elif shift:
        way = f"{abs(shift)} semitone{'s' * (abs(shift) > 1)} {'above' if shift > 0 else 'below'}"
        yield f"the chords lie {way} the recording; --transpose {-shift} gives those that it plays"


def _places(edited: Edited, heard: Chart, placed: Sequence[Placed]) -> Iterator[str]:
    """Where the bars differ, in order."""

    def row(index: int) -> str:
        return f"line {edited.rows[index]}" if edited.rows else f"bar {edited.chart.bars[index].number}"

    def counted(count: int) -> str:
        return f"{count} bar{'s' * (count > 1)}"

    printer, due = heard.printer, 0
    for is_added, group in groupby(placed, lambda each: each.origin is None):
        run = list(group)
        if is_added and any(part.chord.tones for bar, _ in run for part in bar.chords):
            at = printer.place(run[0].bar.start, run[0].bar)
            where = f"after {row(due - 1)}" if due else "before the chart starts"
            yield f"the recording has {counted(len(run))} more at {at}, {where}; added as heard"
        for bar, origin in run:
            if origin is None:
                continue
            at = printer.place(bar.start, bar)
            if origin > due:
                yield f"{row(due)}: the recording has {counted(origin - due)} fewer at {at}; left out"
            if bar.metre != edited.chart.bars[origin].metre:
                yield f"{row(origin)}: the recording's bar at {at} is in {bar.metre}"
            due = origin + 1
    if left := len(edited.chart.bars) - due:
        yield f"{row(due)}: the recording has {counted(left)} fewer at its end; left out"
