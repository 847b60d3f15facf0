"""Readers for folders of labelled music, and for public corpora as they are distributed."""

import csv
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from chordzoo.data.audio.pairing import (
    check_fit,
    check_length,
    find_annotations,
    group_copies,
    pair_by_name,
    plain,
    title,
)
from chordzoo.data.audio.songs import TEACHER_SUFFIX, Corpus, Song, read_source
from chordzoo.errors import InputError, InputWarning
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.io.annotations import read_annotation, read_segments
from chordzoo.io.audio import read_header
from chordzoo.io.files import PathLike, find_files, song_id
from chordzoo.io.folders import find_recordings, warn_of_passed_over
from chordzoo.io.midi import MIDI_SUFFIXES, read_midi
from chordzoo.plugins import Catalogue

Annotator = str | int | None
Listing = dict[str, Callable[[Path | None], Song]]
"""For each song id, a function that reads the song, given the recording that was found for it."""
Layout = Callable[[Path, Annotator], Listing]

_RWC_MISALIGNED = ("RWC_P030", "RWC_P031", "RWC_P095")
POP909_LABELLERS = "Wang et al., corrected for Yao et al."
POP909_UNUSABLE = {"367": "has no labels", "658": "has no music", "518": "is doubtful", "620": "is doubtful"}


def read_corpus(
    name: str, path: PathLike, audio_dir: PathLike | None = None, only: str = "", *, annotator: Annotator = None
) -> Corpus:
    """Read annotations below `path`, and pair them with the recordings below `audio_dir` (by default, `path`).

    Either may be one file. Songs that find no recording are kept, without audio. Labels that fit their recording
    loosely give a warning, and those that cannot belong to it are left out. `only` is a regular expression that ids
    must hold.
    """
    if name not in CORPORA:
        raise InputError(f"there is no corpus {name!r}; choose from {', '.join(CORPORA.names())}")
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such folder or file")
    listing = CORPORA[name](path, annotator)
    recordings, folder = _recordings_for(path, audio_dir)
    paired = _pair(list(listing), recordings, Path(audio_dir or folder), loose=name != "folder")
    corpus = Corpus()
    for song_name in filter(re.compile(only).search, listing):
        try:
            song = listing[song_name](paired.get(song_name))
            if song.audio:
                check_fit(song.id, song.timeline, song.audio)
            corpus.songs.append(song)
        except InputError as error:
            corpus.problems.append(str(error))
    used = {*paired.values(), *(song.audio for song in corpus.songs)}
    copies = group_copies(recordings, folder)
    _warn_of_copies(copies, {song.audio for song in corpus.songs})
    unused = (best for best, others in copies.items() if used.isdisjoint([best, *others]))
    if path.is_dir():
        corpus.unlabelled = sorted(file for file in unused if re.search(only, song_id(file, folder)))
    return corpus


def read_estimates(
    songs: Sequence[Song], path: PathLike, corpus: str = "folder"
) -> tuple[dict[str, Timeline], list[str]]:
    """A folder or a file of results by the songs' ids, and a line for each song whose result cannot be used."""
    path = Path(path)
    files = list(find_annotations(path).values())
    paired = _pair([song.id for song in songs], files, path, loose=corpus != "folder")
    estimates, problems = {}, []
    for song in songs:
        try:
            if song.id not in paired:
                raise InputError(f"{song.id}: no estimate in {path}")
            estimate = read_annotation(paired[song.id])
            check_length(song.id, song.timeline, estimate.duration, f"estimate in {path}")
            estimates[song.id] = estimate
        except InputError as error:
            problems.append(str(error))
    return estimates, problems


def _recordings_for(path: Path, audio_dir: PathLike | None) -> tuple[list[Path], Path]:
    """The recordings that labels may belong to, and the folder that their names start from."""
    place = Path(audio_dir or path)
    if audio_dir and place.is_file():
        return [place], place.parent
    if place.is_file():
        return find_recordings(place.parent, deep=False), place.parent
    recordings = find_recordings(place)
    warn_of_passed_over(place, recordings, notes=False)
    return recordings, place


def _pair(ids: list[str], files: list[Path], place: Path, loose: bool) -> dict[str, Path]:
    if place.is_dir():
        return pair_by_name(ids, files, place, loose)
    # Two files that were named belong together, whatever they are called.
    return {ids[0]: place} if len(ids) == 1 else pair_by_name(ids, files, place.parent, loose)


def _warn_of_copies(copies: Mapping[Path, list[Path]], used: set[Any]) -> None:
    chosen = [(best, others) for best, others in copies.items() if best in used and others and used.isdisjoint(others)]
    if chosen:
        best, others = chosen[0]
        more = f", and likewise for {len(chosen) - 1} more" if len(chosen) > 1 else ""
        message = f"{best}: taking this copy, not {' or '.join(file.name for file in others)}{more}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _listing(
    files: Mapping[str, Path],
    annotator: Annotator,
    labelled_by: str,
    group: Callable[[str], str] = str,
    midi: Mapping[str, Path] | None = None,
) -> Listing:
    def read(name: str, recording: Path | None) -> Song:
        file = files[name]
        source = {"group": group(name), "labelled_by": labelled_by} | read_source(file)
        segments = read_segments(file, annotator, lambda: read_header(recording).sampling_rate if recording else None)
        teacher = file.with_suffix(TEACHER_SUFFIX)
        return Song(
            name,
            source["group"],
            Timeline(segments),
            source["labelled_by"],
            recording,
            (midi or {}).get(name),
            teacher=teacher if teacher.is_file() else None,
            labelled_from=segments[0].start,
        )

    return {name: partial(read, name) for name in files}


def _files(path: Path, suffixes: Iterable[str]) -> list[Path]:
    return [path] if path.is_file() else find_files(path, list(suffixes))


def _midi_for(names: Iterable[str], path: Path) -> dict[str, Path]:
    return pair_by_name(list(names), find_files(path, MIDI_SUFFIXES), path) if path.is_dir() else {}


def _folder(path: Path, annotator: Annotator) -> Listing:
    files = find_annotations(path)
    if annotator is not None:
        files |= find_annotations(path, [".jams"])
    return _listing(files, annotator, "unknown", midi=_midi_for(files, path))


def _isophonics(path: Path, annotator: Annotator) -> Listing:
    # The full archives hold keys and sections in .lab files too.
    folder = path / "chordlab" if (path / "chordlab").is_dir() else path
    files = {
        name: file for name, file in find_annotations(folder, [".lab"]).items() if not re.search("(key|seg)lab/", name)
    }
    return _listing(files, annotator, "Centre for Digital Music, Queen Mary University of London", title)


def _billboard(path: Path, annotator: Annotator) -> Listing:
    files = {file.absolute().parent.name: file for file in _files(path, [".lab"]) if file.stem == "full"}
    titles = {}
    for index in (file for file in _files(path, [".csv"]) if "index" in file.stem):
        with index.open(encoding="utf-8-sig", errors="replace", newline="") as rows:
            for row in csv.DictReader(rows):
                if row.get("title"):
                    titles[row["id"].zfill(4)] = f"{plain(row['artist'])}-{plain(row['title'])}"
    return _listing(files, annotator, "Burgoyne, Wild and Fujinaga (McGill)", lambda name: titles.get(name, name))


def _rwc(path: Path, annotator: Annotator) -> Listing:
    files = {
        file.stem: file
        for file in find_annotations(path, [".lab", ".csv"]).values()
        if file.suffix == ".lab" or file == path or "chords" in (path.name, *file.relative_to(path).parts)
    }
    midi = {name: file for name, file in _midi_for(files, path).items() if name not in _RWC_MISALIGNED}
    return _listing(files, annotator, "Music and Audio Research Lab, NYU", midi=midi)


def _uspop(path: Path, annotator: Annotator) -> Listing:
    return _listing(find_annotations(path, [".lab"]), annotator, "Music and Audio Research Lab, NYU")


def _robbie_williams(path: Path, annotator: Annotator) -> Listing:
    files = {
        re.sub(r"\.lab$", "", name): file
        for name, file in find_annotations(path, [".lab", ".txt"]).items()
        if not re.search(r"(^|/)(keys?/|readme$|licen[cs]e$)", name, re.IGNORECASE)
    }
    return _listing(files, annotator, "Di Giorgi, Zanoni, Sarti and Tubaro", title)


def _guitarset(path: Path, annotator: Annotator) -> Listing:
    """The first chord annotation is the lead sheet, which the players followed, and the second is what they played."""
    # 00_BN1-129-Eb_comp is player 00 accompanying lead sheet BN1-129-Eb, which all six players recorded twice.
    return _listing(
        {file.stem: file for file in _files(path, [".jams"])},
        1 if annotator is None else annotator,
        "Xi, Bittner, Pauwels, Ye and Bello",
        lambda name: re.sub(r"^\d+_|_[a-z]+$", "", name),
    )


def _pop909(path: Path, annotator: Annotator) -> Listing:
    def read(file: Path, recording: Path | None) -> Song:
        if (name := file.stem.strip()) in POP909_UNUSABLE:
            raise InputError(f"{file}: {POP909_UNUSABLE[name]}")
        return Song(name, name, _pop909_chords(file), POP909_LABELLERS, recording, file, label_track=1)

    _refuse_annotator(annotator, "pop909-cl")
    return {file.stem.strip(): partial(read, file) for file in _files(path, MIDI_SUFFIXES)}


def _refuse_annotator(annotator: Annotator, corpus: str) -> None:
    if annotator is not None:
        raise InputError(f"the corpus {corpus} has no annotators to choose from")


def _pop909_chords(file: Path) -> Timeline:
    instruments = read_midi(file).instruments
    if len(instruments) != 2:
        raise InputError(f"{file}: expected a track of music and a track of chords, but found {len(instruments)}")
    stacks = defaultdict(list)
    for note in instruments[1].notes:
        stacks[float(note.start)].append(note)
    starts = sorted(stacks)
    return Timeline(
        Segment(
            start,
            min(following, float(max(note.end for note in stacks[start]))),
            Chord.from_pitches(note.pitch for note in stacks[start]),
        )
        for start, following in zip(starts, [*starts[1:], float("inf")], strict=True)
    )


def _adopt(name: str, read_rows: Callable[[Path], Iterable[Mapping[str, Any]]]) -> Layout:
    if not callable(read_rows):
        raise TypeError("a corpus is a function that takes a folder and gives rows")

    def with_recording(song: Song, recording: Path | None) -> Song:
        return replace(song, audio=song.audio or recording)

    def list_songs(path: Path, annotator: Annotator) -> Listing:
        _refuse_annotator(annotator, name)
        try:
            return {row["id"]: partial(with_recording, _song_of(row)) for row in read_rows(path)}
        except Exception as error:
            raise InputError(f"{path}: the plugin for {name} failed: {type(error).__name__}: {error}") from error

    return list_songs


def _song_of(row: Mapping[str, Any]) -> Song:
    audio, midi = (Path(row[key]) if row.get(key) else None for key in ("audio", "midi"))
    timeline = Timeline.from_dicts(row["segments"])
    return Song(row["id"], row.get("group", row["id"]), timeline, row.get("labelled_by", "unknown"), audio, midi)


_LAYOUTS: dict[str, Layout] = {
    "folder": _folder,
    "isophonics": _isophonics,
    "billboard": _billboard,
    "rwc": _rwc,
    "uspop": _uspop,
    "robbie-williams": _robbie_williams,
    "guitarset": _guitarset,
    "pop909-cl": _pop909,
}
CORPORA = Catalogue("chordzoo.corpora", _LAYOUTS, _adopt)
