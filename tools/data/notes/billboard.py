"""The McGill Billboard annotations as pieces without notes: bars, chords and keys, for a band to play."""

import hashlib
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.errors import naming
from chordzoo.harmony import NO_CHORD, Segment, Timeline
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Bar, Score
from chordzoo.io.files import find_files
from chordzoo.io.text import decode_text
from tools.data.salami import parse_salami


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
    time = 0.0
    for bar in parse_salami(text).bars:
        bars.append(Bar(time, bar.number, *((4, 4) if bar.metre == (12, 8) else bar.metre)))
        edges = [time + (part.beat - 1) / bar.metre.beats * bars[-1].full_length for part in bar.chords]
        time += bars[-1].full_length
        for part, span in zip(bar.chords, pairwise([*edges, time]), strict=True):
            segments.append(Segment(*span, NO_CHORD if part.chord.unknown else part.chord, key=str(bar.key)))
    keyed = []
    for name, group in groupby(segments, lambda segment: segment.key):
        passage = list(group)
        key = str(_with_mode(Key.parse(str(name)).tonic, passage))
        keyed += [replace(segment, key=key) for segment in passage]
    return Score.of([], time, bars), Timeline(keyed)


def _with_mode(tonic: int, passage: list[Segment]) -> Key:
    lead_of_minor = 0.0
    for segment in passage:
        if (root := segment.chord.root) is not None:
            above = {(root + tone - tonic) % 12 for tone in segment.chord.tones if tone < 12}
            lead_of_minor += segment.duration * (10 if root == tonic else 1) * ((3 in above) - (4 in above))
    return Key.on(tonic, lead_of_minor > 0)
