"""Billboard's bars, tonics and sections, as Burgoyne, Wild and Fujinaga (McGill) wrote them in salami_chords.txt."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from chordzoo.charts.parts import BarChord, ChartBar, Metre
from chordzoo.data.splits import fold_numbers
from chordzoo.harmony import Chord, Segment
from chordzoo.harmony.key import Key

_SPLITS = ("test", "validation", "train", "train", "train")


@dataclass
class Song:
    """A bar's key has the annotated tonic and is always major, since the files give no mode.

    `phrases` are the indices of the bars that start a line of the file. `section_starts` has each section's letter,
    and `section_names` what the annotators called it, both by the index of its first bar. `metres` are those of the
    headings, without the single odd bars'.
    """

    group: str
    bars: list[ChartBar] = field(default_factory=list)
    phrases: list[int] = field(default_factory=list)
    section_starts: dict[int, str] = field(default_factory=dict)
    section_names: dict[int, str] = field(default_factory=dict)
    metres: set[str] = field(default_factory=set)

    @property
    def segments(self) -> list[Segment]:
        return [
            Segment(part.start, end, part.chord, key=str(bar.key)) for bar in self.bars for part, end in bar.spans()
        ]


def read_billboard(folder: Path) -> dict[str, list[Song]]:
    """By split. A song that appears under several ids, with the same artist and title, is read once."""
    texts = (file.read_text(encoding="utf-8") for file in sorted(folder.glob("*/salami_chords.txt")))
    songs = {song.group: song for song in map(parse_salami, texts)}
    splits: dict[str, list[Song]] = {name: [] for name in _SPLITS}
    for song, fold in zip(songs.values(), fold_numbers(list(songs), len(_SPLITS)), strict=True):
        splits[_SPLITS[fold]].append(song)
    return splits


def parse_salami(text: str) -> Song:
    """A line of bars lasts until the next line's time, and its beats are spread evenly."""
    header, rows = {"artist": "", "title": "", "metre": "4/4", "tonic": "C"}, []
    for line in text.splitlines():
        if line.startswith("#"):
            name, _, value = line[1:].partition(":")
            header[name.strip()] = value.strip()
        elif line.strip():
            time, _, row = line.partition("\t")
            rows.append((float(time), row, dict(header)))
    song = Song("-".join(re.sub(r"\W", "", header[name].lower()) for name in ("artist", "title")))
    for (start, row, header), (end, *_) in pairwise(rows):
        if "|" not in row:
            continue
        before, *cells, after = row.split("|")
        if heading := re.match(r"([A-Z])'*, *([^,]*)", before):
            song.section_starts[len(song.bars)], song.section_names[len(song.bars)] = heading.groups()
        song.phrases.append(len(song.bars))
        song.metres.add(header["metre"])
        repeats = re.match(r" *x(\d+)", after)
        written = [_cell(cell, Metre.parse(header["metre"])) for cell in cells] * (int(repeats[1]) if repeats else 1)
        times = iter(np.linspace(start, end, sum(metre.beats for metre, _ in written) + 1).tolist())
        beats = [next(times)]
        for metre, chords in written:
            beats = [beats[-1], *(next(times) for _ in range(metre.beats))]
            song.bars.append(_bar(len(song.bars) + 1, beats, metre, chords, Key.parse(header["tonic"])))
    return song


def _cell(text: str, metre: Metre) -> tuple[Metre, list[Chord]]:
    chords: list[Chord] = []
    for word in text.split():
        if word.startswith("("):
            metre = Metre.parse(word.strip("()"))
        else:
            chords.append(chords[-1] if word == "." else Chord.parse({"*": "X", "&pause": "N"}.get(word, word)))
    return metre, chords


def _bar(number: int, beats: list[float], metre: Metre, chords: list[Chord], key: Key) -> ChartBar:
    share = 1 / len(chords)
    parts = (
        BarChord(1 + index * share * metre.beats, beats[0] + index * share * (beats[-1] - beats[0]), chord)
        for index, chord in enumerate(chords)
        if not index or chord != chords[index - 1]
    )
    return ChartBar(number, beats[0], beats[-1], metre, tuple(beats[:-1]), 1, tuple(parts), key)
