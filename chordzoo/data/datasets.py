"""Corpora as Hugging Face datasets, all with one schema."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chordzoo.data.audio.corpora import CORPORA, read_corpus
from chordzoo.data.audio.rendering.render import read_instruments
from chordzoo.data.audio.songs import Song
from chordzoo.data.notes.corpora import SCORE_CORPORA, read_pieces
from chordzoo.data.splits import fold_numbers, held_out
from chordzoo.errors import InputError, InputWarning, require
from chordzoo.harmony import Timeline
from chordzoo.io.files import PathLike

if TYPE_CHECKING:
    from datasets import Dataset, DatasetDict


def load_corpus(
    path: PathLike, corpus: str = "folder", audio_dir: PathLike | None = None, keep_unpaired: bool = False
) -> "Dataset":
    """Load labelled music. Every file that is unpaired or unreadable is named in a warning.

    Args:
        path: The folder of annotations.
        corpus: Its layout: folder, isophonics, billboard, rwc, uspop, robbie-williams, guitarset or pop909-cl.
            A corpus of scores goes to `load_scores`.
        audio_dir: Your recordings, if they lie elsewhere. They are paired by name.
        keep_unpaired: Keep songs that have labels but neither audio nor notes.

    Returns:
        Rows of id, group, audio, notes, segments, labelled_by and teacher. Audio is {"bytes", "path"}, undecoded.
    """
    if corpus in SCORE_CORPORA and corpus not in CORPORA.names():
        return load_scores(path, corpus)
    datasets = require("datasets")
    found = read_corpus(corpus, path, audio_dir)
    songs = [song for song in found.songs if song.audio or song.midi or keep_unpaired]
    problems = found.problems + [
        f"{song.id}: no recording is paired with it" for song in found.songs if not (song.audio or song.midi)
    ]
    if not songs:
        raise InputError(f"{path}: no annotation is paired with music" + (f" ({problems[0]})" if problems else ""))
    if problems:
        warnings.warn(
            "\n".join([f"{path}: {len(problems)} files are unpaired or unreadable", *problems]),
            InputWarning,
            stacklevel=2,
        )
    text, time, whole, blob = (datasets.Value(kind) for kind in ("string", "float64", "int16", "binary"))
    file = {"bytes": blob, "path": text}
    features = datasets.Features(
        {
            "id": text,
            "group": text,
            "audio": file,
            "notes": [
                {
                    "start": time,
                    "end": time,
                    "pitch": whole,
                    "velocity": whole,
                    "program": whole,
                    "drum": datasets.Value("bool"),
                }
            ],
            "segments": [{"start": time, "end": time, "chord": text}],
            "labelled_by": text,
            "teacher": blob,
        }
    )
    # Rows go to a memory-mapped file, named by the files' state, so that a corpus need not fit in memory.
    state = [
        (
            song.id,
            song.group,
            song.labelled_by,
            song.timeline.to_dicts(),
            *map(_stamp, (song.audio, song.midi, song.teacher)),
        )
        for song in songs
    ]
    dataset = datasets.Dataset.from_generator(
        lambda: map(_to_row, songs),
        features=features,
        fingerprint=datasets.fingerprint.Hasher.hash(state),
        writer_batch_size=16,
    )
    # Declared as Audio from the start, the column would ask for torchcodec.
    return dataset.cast_column("audio", datasets.Audio(decode=False))


def load_scores(path: PathLike, corpus: str = "folder", only: str = "") -> "Dataset":
    """Load labelled notes. Every piece that is unreadable, or whose labels do not fit it, is named in a warning.

    Args:
        corpus: folder (scores beside RomanText), bps-fh, bach-preludes, when-in-rome, pop909-cl or rwc.
        only: A regular expression that ids must hold.

    Returns:
        Rows of id, group, split, labelled_by, notes, bars, length and segments. Times are quarter notes.
    """
    datasets = require("datasets")
    pieces, problems = read_pieces(corpus, path, only)
    if not pieces:
        raise InputError(f"{path}: no piece has both notes and labels" + (f" ({problems[0]})" if problems else ""))
    if problems:
        warnings.warn(
            "\n".join([f"{path}: {len(problems)} pieces are left out", *problems]), InputWarning, stacklevel=2
        )
    text, time, whole = (datasets.Value(kind) for kind in ("string", "float64", "int32"))
    features = dict.fromkeys(("id", "group", "split", "labelled_by"), text) | {
        "notes": {"start": [time], "end": [time], "pitch": [whole], "place": [whole]},
        "bars": [{"start": time, "number": whole, "numerator": whole, "denominator": whole, "lead": time}],
        "length": time,
        "segments": [{"start": time, "end": time, "chord": text, "key": text, "roman": text}],
    }
    return datasets.Dataset.from_list([piece.to_row() for piece in pieces], datasets.Features(features))


def is_saved_dataset(folder: Path) -> bool:
    return (folder / "state.json").is_file()


def split_by_song(dataset: "Dataset", test_size: float = 0.2, seed: int = 0) -> "DatasetDict":
    """A "train" and a "test" part that share no song group. `test_size` is a share of the groups."""
    return _divide(dataset, held_out(list(dataset["group"]), test_size, seed))


def folds_by_song(dataset: "Dataset", folds: int = 5, seed: int = 0) -> list["DatasetDict"]:
    """Cross-validation splits. Each song group is in the "test" part of exactly one."""
    numbers = fold_numbers(list(dataset["group"]), folds, seed)
    return [_divide(dataset, [number == fold for number in numbers]) for fold in range(folds)]


def songs_of(rows: Iterable[Song | Mapping[str, Any]]) -> Iterator[Song]:
    """The audio songs in a dataset's rows."""
    for row in rows:
        if isinstance(row, Song):
            yield row
            continue
        try:
            audio = row["audio"] or {}
            source = audio.get("bytes") or (Path(audio["path"]) if audio.get("path") else None)
            timeline = Timeline.from_dicts(row["segments"])
            yield Song(row["id"], row["group"], timeline, row["labelled_by"], source, teacher=row.get("teacher"))
        except KeyError as error:
            raise InputError(f"the dataset has no column {error}; `load_corpus` gives the schema") from error


def _divide(dataset: "Dataset", is_test: list[bool]) -> "DatasetDict":
    parts = {"train": False, "test": True}
    rows = {name: [row for row, test in enumerate(is_test) if test == wanted] for name, wanted in parts.items()}
    return require("datasets").DatasetDict({name: dataset.select(chosen) for name, chosen in rows.items()})


def _stamp(file: Path | bytes | None) -> object:
    return (str(file.resolve()), file.stat().st_size, file.stat().st_mtime_ns) if isinstance(file, Path) else file


def _to_row(song: Song) -> dict[str, Any]:
    notes = [
        {"start": note.start, "end": note.end, "pitch": note.pitch, "velocity": note.velocity}
        | {"program": instrument.program, "drum": instrument.is_drum}
        for instrument in read_instruments(song)
        for note in instrument.notes
    ]
    return {
        "id": song.id,
        "group": song.group,
        "audio": {"bytes": song.audio.read_bytes(), "path": song.audio.name} if isinstance(song.audio, Path) else None,
        "notes": sorted(notes, key=lambda note: (note["start"], note["pitch"])),
        "segments": song.timeline.to_dicts(),
        "labelled_by": song.labelled_by,
        "teacher": song.teacher.read_bytes() if isinstance(song.teacher, Path) else None,
    }
