"""The McGill Billboard annotations as pieces without notes: bars, chords and keys, for a band to play."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.errors import naming
from chordzoo.harmony import NO_CHORD, Chord, Segment, Timeline
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Bar, Score
from chordzoo.io.files import find_files
from chordzoo.io.text import decode_text

_METRE = re.compile(r"\((\d+)/(\d+)\)")


def read_billboard(folder: Path) -> list[Piece]:
    """One piece for each distinct song. By a hash of its title, 15% are for testing and 10% for validation."""
    files = {file.parent.name: file for file in find_files(folder, [".txt"]) if file.stem == "salami_chords"}
    songs = {song.group: song for song in read_corpus("billboard", folder).songs if song.id in files}
    pieces = []
    for song in songs.values():
        with naming(files[song.id]):
            score, timeline = read_salami(decode_text(files[song.id].read_bytes()))
        lot = hashlib.sha256(song.group.encode()).digest()[0] % 20
        split = "test" if lot < 3 else "validation" if lot < 5 else TRAIN
        pieces.append(Piece(song.id, f"billboard-{song.group}", score, timeline, song.labelled_by, split))
    return pieces


def read_salami(text: str) -> tuple[Score, Timeline]:
    """The annotators gave each key's tonic. Its mode is that of the chords on the tonic, or else of the others."""
    bars: list[Bar] = []
    segments: list[Segment] = []
    time, chord = 0.0, NO_CHORD
    for tonic, metre, symbols in _written_bars(text):
        bars.append(Bar(time, len(bars) + 1, *((4, 4) if metre == (12, 8) else metre)))
        share = bars[-1].full_length / len(symbols)
        for index, symbol in enumerate(symbols):
            chord = chord if symbol == "." else NO_CHORD if symbol in ("*", "&pause") else Chord.parse(symbol)
            segments.append(Segment(time + index * share, time + (index + 1) * share, chord, key=tonic))
        time += bars[-1].full_length
    keyed = []
    for name, group in groupby(segments, lambda segment: segment.key):
        passage = list(group)
        key = str(_with_mode(Key.parse(str(name)).tonic, passage))
        keyed += [replace(segment, key=key) for segment in passage]
    return Score.of([], time, bars), Timeline(keyed)


def _written_bars(text: str) -> Iterator[tuple[str, tuple[int, int], list[str]]]:
    tonic, metre = "C", (4, 4)
    for line in text.splitlines():
        if found := re.match(r"# tonic: *(\S+)", line):
            tonic = found[1]
        elif found := re.match(r"# metre: *(\d+)/(\d+)", line):
            metre = int(found[1]), int(found[2])
        elif line.count("|") > 1:
            _, *cells, after = line.split("|")
            repeat = re.match(r" *x(\d+)", after)
            for cell in cells * (int(repeat[1]) if repeat else 1):
                own = _METRE.search(cell)
                yield tonic, (int(own[1]), int(own[2])) if own else metre, _METRE.sub("", cell).split() or ["."]


def _with_mode(tonic: int, passage: list[Segment]) -> Key:
    lead_of_minor = 0.0
    for segment in passage:
        if (root := segment.chord.root) is not None:
            above = {(root + tone - tonic) % 12 for tone in segment.chord.tones if tone < 12}
            lead_of_minor += segment.duration * (10 if root == tonic else 1) * ((3 in above) - (4 in above))
    return Key.on(tonic, lead_of_minor > 0)
