"""Bars of chords at a tempo: what a band is asked to play."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from chordzoo.charts.parts import ChartBar
from chordzoo.harmony import NO_CHORD, Chord
from tools.data.salami import parse_salami


@dataclass(frozen=True)
class Form:
    """`bars` hold a chord for each beat, and `phrases` are the indices of the bars at which phrases start."""

    bars: list[list[Chord]]
    phrases: list[int]
    tempo: float
    metre: str = "4/4"

    def rebarred(self, metre: str, beats: int, tempo: float) -> "Form":
        """The same progression with this many beats in every bar."""
        bars = [[bar[beat * len(bar) // beats] for beat in range(beats)] for bar in self.bars]
        return replace(self, bars=bars, tempo=tempo, metre=metre)


def read_billboard_form(path: Path) -> Form | None:
    """The bars of a salami_chords.txt in 4/4 or 12/8, at the tempo that its annotators counted. None for any other."""
    song = parse_salami(path.read_text(encoding="utf-8"))
    if not song.bars or not song.metres <= {"4/4", "12/8"}:
        return None
    bars = list(map(_on_beats, song.bars))
    tempos = [
        60 * sum(map(len, bars[first:stop])) / (song.bars[stop - 1].end - song.bars[first].start)
        for first, stop in pairwise([*song.phrases, len(bars)])
    ]
    return Form(bars, song.phrases, median(tempos))


def _on_beats(bar: ChartBar) -> list[Chord]:
    """Among bars of 12/8, one of 3/8 is a single beat."""
    count = max(1, bar.metre.numerator // 3) if bar.metre.denominator == 8 else bar.metre.numerator
    held = ([part.chord for part in bar.chords if part.beat < beat + 1.001][-1] for beat in range(count))
    return [NO_CHORD if chord.unknown else chord for chord in held]
