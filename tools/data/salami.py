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
    """A bar's key has the annotated tonic and is always major, since the files give no mode."""

    group: str
    bars: list[ChartBar] = field(default_factory=list)
    section_starts: dict[int, str] = field(default_factory=dict)

    @property
    def segments(self) -> list[Segment]:
        return [
            Segment(part.start, end, part.chord, key=str(bar.key)) for bar in self.bars for part, end in bar.spans()
        ]


def read_billboard(folder: Path) -> dict[str, list[Song]]:
    """By split. A song that appears under several ids, with the same artist and title, is read once."""
    songs = {song.group: song for song in map(_read, sorted(folder.glob("*/salami_chords.txt")))}
    splits: dict[str, list[Song]] = {name: [] for name in _SPLITS}
    for song, fold in zip(songs.values(), fold_numbers(list(songs), len(_SPLITS)), strict=True):
        splits[_SPLITS[fold]].append(song)
    return splits


def _read(file: Path) -> Song:
    header, rows = {}, []
    for line in file.read_text().splitlines():
        if line.startswith("#"):
            name, _, value = line[1:].partition(":")
            header[name.strip()] = value.strip()
        elif line.strip():
            time, _, text = line.partition("\t")
            rows.append((float(time), text, dict(header)))
    song = Song("-".join(re.sub(r"\W", "", header[name].lower()) for name in ("artist", "title")))
    for (start, text, header), (end, *_) in pairwise(rows):
        if "|" not in text:
            continue
        before, *cells, after = text.split("|")
        if letter := re.match(r"([A-Z])'*,", before):
            song.section_starts[len(song.bars)] = letter[1]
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
