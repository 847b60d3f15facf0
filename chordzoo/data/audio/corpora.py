"""Readers for folders of labelled music, and for public corpora as they are distributed."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chordzoo.data.audio.songs import TEACHER_SUFFIX, Corpus, Song, read_source
from chordzoo.errors import InputError
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.io.annotations import ANNOTATION_SUFFIXES, read_annotation
from chordzoo.io.audio import AUDIO_SUFFIXES
from chordzoo.io.files import PathLike, find_files, song_id
from chordzoo.io.midi import MIDI_SUFFIXES, read_midi
from chordzoo.plugins import Catalogue

Reader = Callable[[Path, str], Corpus]

_RWC_MISALIGNED = ("RWC_P030", "RWC_P031", "RWC_P095")
POP909_LABELLERS = "Wang et al., corrected for Yao et al."
POP909_UNUSABLE = {"367": "has no labels", "658": "has no music", "518": "is doubtful", "620": "is doubtful"}


def read_corpus(name: str, path: PathLike, audio_dir: PathLike | None = None, only: str = "") -> Corpus:
    """Read annotations below `path`, and pair them with the recordings below `audio_dir` (by default, `path`).

    Songs that find no recording are kept, without audio. `only` is a regular expression that ids must hold.
    """
    if name not in CORPORA:
        raise InputError(f"there is no corpus {name!r}; choose from {', '.join(CORPORA.names())}")
    corpus = CORPORA[name](Path(path), only)
    folder = Path(audio_dir or path)
    recordings = find_files(folder, AUDIO_SUFFIXES)
    paired = pair_by_name([song.id for song in corpus.songs], recordings, folder, loose=name != "folder")
    corpus.songs = [replace(song, audio=song.audio or paired.get(song.id)) for song in corpus.songs]
    used = {song.audio for song in corpus.songs}
    unpaired = sorted(file for file in recordings if file not in used and re.search(only, song_id(file, folder)))
    corpus.problems += [f"{file}: no annotation is paired with it" for file in unpaired]
    return corpus


def find_annotations(folder: Path, suffixes: Iterable[str] = ANNOTATION_SUFFIXES) -> dict[str, Path]:
    """Annotation files by song id. Where a song has several, the earliest suffix wins."""
    order = list(suffixes)
    files = sorted(find_files(folder, order), key=lambda file: -order.index(file.suffix.lower()))
    return dict(sorted({song_id(file, folder): file for file in files}.items()))


def pair_by_name(ids: list[str], files: list[Path], folder: Path, loose: bool = False) -> dict[str, Path]:
    """Match song ids to files: by whole path, then by ever looser names. An ambiguous match is no match."""
    keys: list[Callable[[str], str]] = [
        lambda name: unicodedata.normalize("NFC", name),
        lambda name: _plain("/".join(name.split("/")[-2:])),
        lambda name: _plain(name.rpartition("/")[2]),
    ]
    paired: dict[str, Path] = {}
    for key in [*keys, _title] if loose else keys:
        taken = set(paired.values())
        wanted, offered = defaultdict(list), defaultdict(list)
        for name in ids:
            wanted[key(name)].append(name)
        for file in files:
            if file not in taken:
                offered[key(song_id(file, folder))].append(file)
        for name, (first, *others) in wanted.items():
            if name and not others and first not in paired and len(offered[name]) == 1:
                paired[first] = offered[name][0]
    return paired


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _title(name: str) -> str:
    """A file name without its track number, or the suffix that names a GuitarSet microphone."""
    stem = re.sub(r"_(mic|mix|hex|hex_cln)$", "", name.rpartition("/")[2])
    return _plain(re.sub(r"^(CD\d+[\W_]+)?\d+[\W_]+(?![A-Za-z]+\d-)", "", stem))


def _read_all(files: dict[str, Path], only: str, labelled_by: str, group: Callable[[str], str] = str) -> Corpus:
    corpus = Corpus()
    for name, file in files.items():
        if not re.search(only, name):
            continue
        try:
            source = {"group": group(name), "labelled_by": labelled_by} | read_source(file)
            teacher = file.with_suffix(TEACHER_SUFFIX)
            song = Song(name, source["group"], read_annotation(file), source["labelled_by"])
            corpus.songs.append(replace(song, teacher=teacher) if teacher.is_file() else song)
        except InputError as error:
            corpus.problems.append(str(error))
    return corpus


def _with_midi(corpus: Corpus, folder: Path) -> Corpus:
    paired = pair_by_name([song.id for song in corpus.songs], find_files(folder, MIDI_SUFFIXES), folder)
    return Corpus([replace(song, midi=paired.get(song.id)) for song in corpus.songs], corpus.problems)


def _folder(path: Path, only: str) -> Corpus:
    return _with_midi(_read_all(find_annotations(path), only, "unknown"), path)


def _isophonics(path: Path, only: str) -> Corpus:
    # The full archives hold keys and sections in .lab files too.
    folder = path / "chordlab" if (path / "chordlab").is_dir() else path
    files = {
        name: file for name, file in find_annotations(folder, [".lab"]).items() if not re.search("(key|seg)lab/", name)
    }
    return _read_all(files, only, "Centre for Digital Music, Queen Mary University of London", _title)


def _billboard(path: Path, only: str) -> Corpus:
    files = {file.parent.name: file for file in find_files(path, [".lab"]) if file.stem == "full"}
    titles = {}
    for index in (file for file in find_files(path, [".csv"]) if "index" in file.stem):
        with index.open(encoding="utf-8-sig", errors="replace", newline="") as rows:
            for row in csv.DictReader(rows):
                if row.get("title"):
                    titles[row["id"].zfill(4)] = f"{_plain(row['artist'])}-{_plain(row['title'])}"
    return _read_all(files, only, "Burgoyne, Wild and Fujinaga (McGill)", lambda name: titles.get(name, name))


def _rwc(path: Path, only: str) -> Corpus:
    files = {
        file.stem: file
        for file in find_annotations(path, [".lab", ".csv"]).values()
        if file.suffix == ".lab" or "chords" in (path.name, *file.relative_to(path).parts)
    }
    corpus = _with_midi(_read_all(files, only, "Music and Audio Research Lab, NYU"), path)
    corpus.songs = [replace(song, midi=None) if song.id in _RWC_MISALIGNED else song for song in corpus.songs]
    return corpus


def _uspop(path: Path, only: str) -> Corpus:
    return _read_all(find_annotations(path, [".lab"]), only, "Music and Audio Research Lab, NYU")


def _robbie_williams(path: Path, only: str) -> Corpus:
    files = {
        re.sub(r"\.lab$", "", name): file
        for name, file in find_annotations(path, [".lab", ".txt"]).items()
        if not re.search(r"(^|/)(keys?/|readme$|licen[cs]e$)", name, re.IGNORECASE)
    }
    return _read_all(files, only, "Di Giorgi, Zanoni, Sarti and Tubaro", _title)


def _guitarset(path: Path, only: str) -> Corpus:
    # 00_BN1-129-Eb_comp is player 00 accompanying lead sheet BN1-129-Eb, which all six players recorded twice.
    files = {file.stem: file for file in find_files(path, [".jams"])}
    return _read_all(
        files, only, "Xi, Bittner, Pauwels, Ye and Bello", lambda name: re.sub(r"^\d+_|_[a-z]+$", "", name)
    )


def _pop909(path: Path, only: str) -> Corpus:
    corpus = Corpus()
    for file in find_files(path, MIDI_SUFFIXES):
        name = file.stem.strip()
        if not re.search(only, name):
            continue
        try:
            if name in POP909_UNUSABLE:
                raise InputError(f"{file}: {POP909_UNUSABLE[name]}")
            corpus.songs.append(Song(name, name, _pop909_chords(file), POP909_LABELLERS, midi=file, label_track=1))
        except InputError as error:
            corpus.problems.append(str(error))
    return corpus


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


def _adopt(name: str, read_rows: Callable[[Path], Iterable[Mapping[str, Any]]]) -> Reader:
    if not callable(read_rows):
        raise TypeError("a corpus is a function that takes a folder and gives rows")

    def read(path: Path, only: str) -> Corpus:
        try:
            return Corpus([_song_of(row) for row in read_rows(path) if re.search(only, row["id"])])
        except Exception as error:
            raise InputError(f"{path}: the plugin for {name} failed: {type(error).__name__}: {error}") from error

    return read


def _song_of(row: Mapping[str, Any]) -> Song:
    audio, midi = (Path(row[key]) if row.get(key) else None for key in ("audio", "midi"))
    timeline = Timeline.from_dicts(row["segments"])
    return Song(row["id"], row.get("group", row["id"]), timeline, row.get("labelled_by", "unknown"), audio, midi)


_READERS: dict[str, Reader] = {
    "folder": _folder,
    "isophonics": _isophonics,
    "billboard": _billboard,
    "rwc": _rwc,
    "uspop": _uspop,
    "robbie-williams": _robbie_williams,
    "guitarset": _guitarset,
    "pop909-cl": _pop909,
}
CORPORA = Catalogue("chordzoo.corpora", _READERS, _adopt)
