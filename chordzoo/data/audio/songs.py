"""The record that every corpus reader gives and every trainer takes, and its place on disk."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from chordzoo.errors import InputError
from chordzoo.exports.segments import to_lab
from chordzoo.harmony import Timeline
from chordzoo.io.files import write_text

SOURCE_SUFFIX = ".source"
TEACHER_SUFFIX = ".safetensors"
DATA_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Song:
    """Labelled music.

    Attributes:
        id: Unique in its corpus.
        group: Shared by every take, rendering and re-annotation of one song. Splits never divide a group.
        labelled_by: The people or the model that made the labels.
        audio: A path, or the bytes of an audio file.
        midi: A MIDI file, for corpora of notes.
        label_track: The index of the MIDI instrument that holds labels instead of music.
        teacher: A teacher's frame probabilities, as a path or as that file's bytes.
        labelled_from: The time of the annotation's first row, in seconds. What comes before it is not scored.
    """

    id: str
    group: str
    timeline: Timeline
    labelled_by: str
    audio: Path | bytes | None = None
    midi: Path | None = None
    label_track: int | None = None
    teacher: Path | bytes | None = None
    labelled_from: float = 0.0


@dataclass
class Corpus:
    """The songs that a reader found, a line for each annotation that it could not use, and recordings without one."""

    songs: list[Song] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    unlabelled: list[Path] = field(default_factory=list)

    @property
    def left_out(self) -> list[str]:
        """A line for each file that gives no song with both labels and a recording."""
        return [
            *self.problems,
            *(f"{file}: no annotation is paired with it" for file in self.unlabelled),
            *(f"{song.id}: no recording is paired with it" for song in self.songs if not song.audio),
        ]


def write_labels(audio: Path, timeline: Timeline, group: str, labelled_by: str) -> None:
    """Write the labels of a recording beside it. The .lab comes last, so that it marks a finished song."""
    source = {"format_version": DATA_FORMAT_VERSION, "group": group, "labelled_by": labelled_by}
    write_text(audio.with_suffix(SOURCE_SUFFIX), json.dumps(source) + "\n")
    write_text(audio.with_suffix(".lab"), to_lab(timeline))


def read_source(annotation: Path) -> dict[str, str]:
    """The group and the labeller recorded beside an annotation, if any."""
    path = annotation.with_suffix(SOURCE_SUFFIX)
    if not path.is_file():
        return {}
    try:
        source = json.loads(path.read_bytes())
        newer = source.get("format_version", 1) > DATA_FORMAT_VERSION
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{path}: not a JSON object with a group and a labeller") from error
    if newer:
        raise InputError(f"{path}: written by a newer chordzoo; upgrade to read it")
    return {key: str(source[key]) for key in ("group", "labelled_by") if key in source}
