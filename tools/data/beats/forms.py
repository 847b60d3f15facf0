"""Bars of chords at a tempo: what a band is asked to play."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from chordzoo.harmony import NO_CHORD, Chord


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
    text = path.read_text(encoding="utf-8")
    if not set(re.findall(r"^# metre: (\S+)", text, re.MULTILINE)) <= {"4/4", "12/8"}:
        return None
    bars: list[list[Chord]] = []
    phrases, tempos = [], []
    for (start, line), (end, _) in pairwise(re.findall(r"^([0-9.e-]+)\t(.*)", text, re.MULTILINE)):
        if match := re.search(r"\|(.*)\|(?: x([0-9]+))?", line):
            phrase = [_bar(bar) for bar in match[1].split("|")] * int(match[2] or 1)
            phrases.append(len(bars))
            bars += phrase
            tempos.append(60 * sum(map(len, phrase)) / (float(end) - float(start)))
    return Form(bars, phrases, median(tempos)) if bars else None


def _bar(text: str) -> list[Chord]:
    names, beats = text.split(), 4
    if match := re.fullmatch(r"\(([0-9]+)/([0-9]+)\)", names[0]):
        names, beats = names[1:], max(1, int(match[1]) // (3 if match[2] == "8" else 1))
    chords: list[Chord] = []
    for name in names:
        chords.append(chords[-1] if name == "." else Chord.parse(name) if name[0] in "ABCDEFG" else NO_CHORD)
    return [chords[beat * len(chords) // beats] for beat in range(beats)]
