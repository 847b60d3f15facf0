"""Readers for corpora of labelled notes, as they are distributed. Each gives a function per piece, to read it later."""

import csv
import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from chordzoo.data.audio.corpora import POP909_LABELLERS, POP909_UNUSABLE, read_corpus
from chordzoo.data.audio.songs import Song
from chordzoo.data.notes.agreement import LEAST_AGREEMENT, Agreement
from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.errors import InputError, naming, require
from chordzoo.harmony import UNKNOWN_CHORD, Chord, Segment, Timeline, degrees
from chordzoo.harmony.chord import QUALITIES
from chordzoo.harmony.score import EPSILON, Bar, Score
from chordzoo.io import limits
from chordzoo.io.files import PathLike, find_files, song_id
from chordzoo.io.kinds import NATIVE_SUFFIXES
from chordzoo.io.midi import MIDI_SUFFIXES, read_midi
from chordzoo.io.scores import load_score, romantext
from chordzoo.io.scores.midi import score_of_midi
from chordzoo.io.text import decode_text

Readers = dict[str, Callable[[], Piece]]

_BPS_METRES = {(3.0, 0.5): (6, 8), (6.0, 0.5): (12, 8), (4.0, 2.0): (2, 2)}  # By the lengths of a bar and a beat.


def read_pieces(name: str, path: PathLike, only: str = "") -> tuple[list[Piece], list[str]]:
    """The pieces whose id holds the regular expression `only`, and a line for each that could not be used."""
    if name not in SCORE_CORPORA:
        raise InputError(f"there is no corpus of notes {name!r}; choose from {', '.join(SCORE_CORPORA)}")
    pieces, problems = [], []
    for piece_id, read in SCORE_CORPORA[name](Path(path)).items():
        try:
            if re.search(only, piece_id):
                pieces.append(read())
        except InputError as error:
            problems.append(str(error))
    return pieces, problems


def _fold(number: int) -> str:
    return f"fold-{(number - 1) % 4 + 1}"


def _table_timeline(rows: Iterable[Sequence[Any]], origin: float, file: Path) -> Timeline:
    segments, reached = [], 0.0
    for number, row in enumerate(rows, 1):
        try:
            start, end, key, degree, quality, inversion, figure = (*row, "")[:7]
            numeral = degrees.from_table(str(key), str(degree), quality, int(inversion), str(figure))
            start, end = max(float(start) - origin, reached), float(end) - origin
        except (ValueError, TypeError) as error:
            raise InputError(f"{file}: row {number}: {error}") from error
        if end > start:
            segments += [Segment(reached, start, UNKNOWN_CHORD), Segment.of_numeral(start, end, numeral)]
            reached = end
    return Timeline(segments)


def _annotation_text(file: Path) -> str:
    with naming(file):
        limits.ANNOTATION_BYTES.check(file.stat().st_size)
        return decode_text(file.read_bytes())


def _spreadsheet(file: Path) -> list[Sequence[Any]]:
    openpyxl = require("openpyxl")
    try:
        with file.open("rb") as opened:
            sheet = openpyxl.load_workbook(opened, read_only=True, data_only=True).active
            return [row for row in sheet.values if row and row[0] is not None]
    except Exception as error:  # The parser raises errors of many kinds on a damaged file.
        raise InputError(f"{file}: not a readable spreadsheet ({error})") from error


def _bps_fh(path: Path) -> Readers:
    folders = [file.parent for file in find_files(path, [".xlsx"]) if file.stem == "chords"]
    numbered = sorted((int(folder.name), folder) for folder in folders if folder.name.isdigit())
    return {f"{number:02}": partial(_sonata, number, folder) for number, folder in numbered}


def _sonata(number: int, folder: Path) -> Piece:
    try:
        onset, pitch, morphetic, duration = np.loadtxt(folder / "notes.csv", delimiter=",", usecols=range(4), ndmin=2).T
        origin = min(0.0, float(onset.min()))
    except (OSError, ValueError) as error:
        raise InputError(f"{folder / 'notes.csv'}: {error}") from error
    # Middle C is 60 in both semitones and steps, and a fifth is seven of the one and four of the other.
    places = (7 * (pitch - 60) - 12 * (morphetic - 60)).astype(int)
    score = Score.of(zip(onset - origin, onset + duration - origin, pitch.astype(int), places, strict=True))
    timeline = _table_timeline(_spreadsheet(folder / "chords.xlsx"), origin, folder / "chords.xlsx")
    score = replace(score, bars=tuple(_sonata_bars(folder, origin, score.length)))
    return Piece(f"{number:02}", f"beethoven-sonata-{number:02}", score, timeline, "Chen and Su", _fold(number))


def _sonata_bars(folder: Path, origin: float, length: float) -> Iterator[Bar]:
    files = {file.name.lower(): file for file in folder.iterdir()}
    if not {"dbeats.xlsx", "beats.xlsx"} <= set(files):
        return
    starts, beats = ([row[0] - origin for row in _spreadsheet(files[name])] for name in ("dbeats.xlsx", "beats.xlsx"))
    usual = float(np.median(np.diff(starts)))
    metre = _BPS_METRES.get((usual, beats[1] - beats[0]), (int(2 * usual), 8) if usual % 1 else (int(usual), 4))
    if origin:
        yield Bar(0.0, 0, *metre, usual + origin)
    starts += np.arange(starts[-1] + usual, length, usual).tolist()  # One sonata's downbeats stop early.
    yield from (Bar(float(start), number, *metre) for number, start in enumerate(sorted(set(starts)), 1))


def _bach_preludes(path: Path) -> Readers:
    scores = {file.stem: file for file in find_files(path, NATIVE_SUFFIXES)}
    tables = [file for file in find_files(path, [".csv"]) if file.stem in scores and file.stem[-2:].isdigit()]
    return {table.stem[-2:]: partial(_prelude, table, scores[table.stem]) for table in tables}


def _prelude(table: Path, score: Path) -> Piece:
    number = table.stem[-2:]
    timeline = _table_timeline(filter(None, csv.reader(_annotation_text(table).splitlines())), 0, table)
    labelled_by = "Gotham; tables by Micchi et al."
    return Piece(number, f"bach-wtc1-{number}", load_score(score), timeline, labelled_by, _fold(int(number)))


def _romantext_folder(path: Path) -> Readers:
    """A score beside RomanText of its own name, or `score.*` beside `analysis.*`, as When in Rome has it."""
    readers: Readers = {}
    for score in find_files(path, NATIVE_SUFFIXES):
        stem, name = score.stem, song_id(score, path)
        if stem == "score":
            stem, name = "analysis", name.rpartition("/")[0] or path.name
        for analysis in (score.with_name(stem + suffix) for suffix in (".txt", ".rntxt")):
            if analysis.is_file():
                readers[name] = partial(_analysed_score, name, score, analysis)
    return readers


def _analysed_score(name: str, file: Path, analysis: Path) -> Piece:
    score, text = load_score(file), _annotation_text(analysis)
    labels, agreement = romantext.read_labels(text), Agreement(score)
    timeline = romantext.align(labels, score)
    if agreement.without_misfits(timeline) != timeline:
        # An edition and its analysis may differ on whether pickups, second endings and divided bars are counted.
        shifted = [romantext.align(labels, score, shift) for shift in sorted(range(-6, 7), key=abs)]
        timeline = agreement.without_misfits(agreement.best_of(shifted))
    if agreement.overall(timeline) < LEAST_AGREEMENT / 2:
        raise InputError(f"{analysis}: does not fit the notes of its score")
    labelled_by = re.split(r"\. (?:Licence|See)|, manually", romantext.header(text, "Analyst"))[0] or "unknown"
    return Piece(name, name, score, timeline, labelled_by)


def _when_in_rome(path: Path) -> Readers:
    return {name: partial(_with_split, read) for name, read in _romantext_folder(path).items()}


def _with_split(read: Callable[[], Piece]) -> Piece:
    piece = read()
    if prelude := re.search(r"Well-Tempered_Clavier_I/(\d+)$", piece.id):
        return replace(piece, group=f"bach-wtc1-{prelude[1]}", split=_fold(int(prelude[1])))
    if "Textbooks/" in piece.id:
        return replace(piece, split="quotation" if re.search("Aldwell|Kostka", piece.id) else TRAIN)
    is_movement = re.search("(Piano_Sonatas|Quartets|Orchestral)/", piece.id)
    group = "/".join(piece.id.split("/")[-3 : -1 if is_movement else None])
    lot = hashlib.sha256(group.encode(errors="replace")).digest()[0] % 20
    return replace(piece, group=group, split="test" if lot % 10 < 2 else "validation" if lot == 2 else TRAIN)


def _pop909(path: Path) -> Readers:
    return {file.stem.strip(): partial(_pop_song, file) for file in find_files(path, MIDI_SUFFIXES)}


def _pop_song(file: Path) -> Piece:
    name = file.stem.strip()
    if name in POP909_UNUSABLE:
        raise InputError(f"{file}: {POP909_UNUSABLE[name]}")
    midi = read_midi(file)
    last = max((instrument.track for instrument in midi.instruments), default=0)
    with naming(file):
        score, labels = (
            score_of_midi(replace(midi, instruments=[one for one in midi.instruments if (one.track == last) == wanted]))
            for wanted in (False, True)
        )
    keys = [(score.quarters_at(change.time), str(change.key)) for change in midi.key_signature_changes]
    stacks = defaultdict(list)
    for start, end, pitch, _ in labels.notes.tolist():
        stacks[start].append((end, pitch))
    segments = []
    for start, stack in stacks.items():
        start, end = (score.quarters_at(labels.public_time(time)) for time in (start, max(stack)[0]))
        chord = _as_seventh(Chord.from_pitches(pitch for _, pitch in stack))
        signatures = [key for time, key in keys if time <= start + EPSILON] or [key for _, key in keys[:1]]
        segments.append(Segment(start, end, chord, key=signatures[-1] if signatures else None))
    split = "validation" if name < "030" else "test" if name < "100" else TRAIN
    return Piece(name, f"pop909-{name}", replace(score, clock=None), Timeline(segments), POP909_LABELLERS, split)


def _as_seventh(chord: Chord) -> Chord:
    """The corpus has no sixth chords: the notes of C6 stand for Am7/C."""
    seventh = {QUALITIES["maj6"]: "min7", QUALITIES["min6"]: "hdim7"}.get(chord.tones)
    return (
        chord
        if chord.root is None or not seventh
        else Chord((chord.root + 9) % 12, QUALITIES[seventh], (chord.bass + 3) % 12)
    )


def _rwc(path: Path) -> Readers:
    return {song.id: partial(_band_song, song, song.midi) for song in read_corpus("rwc", path).songs if song.midi}


def _band_song(song: Song, file: Path) -> Piece:
    score = load_score(file)
    timeline = Timeline(
        replace(part, start=score.quarters_at(part.start), end=score.quarters_at(part.end)) for part in song.timeline
    )
    split = "test" if song.id[-1] in "05" else "validation" if song.id[-1] == "1" else TRAIN
    return Piece(song.id, song.group, replace(score, clock=None), timeline, song.labelled_by, split)


SCORE_CORPORA: dict[str, Callable[[Path], Readers]] = {
    "folder": _romantext_folder,
    "bps-fh": _bps_fh,
    "bach-preludes": _bach_preludes,
    "when-in-rome": _when_in_rome,
    "pop909-cl": _pop909,
    "rwc": _rwc,
}
