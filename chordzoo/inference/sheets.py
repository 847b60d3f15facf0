"""The beats that were given for each song."""

from collections.abc import Callable, Mapping
from pathlib import Path

from chordzoo.errors import InputError, UsageError
from chordzoo.harmony.beats import Beats
from chordzoo.io.annotations.beats import BEATS_SUFFIXES, read_beats
from chordzoo.io.files import find_files, song_id

BeatFinder = Callable[[Path, Path | bytes], Beats]


def beats_from(given: Path, names: Mapping[Path, str], metre: str | None = None) -> BeatFinder:
    """Each recording's beats, from one file or from the file of its name in a folder."""
    if not given.is_dir():
        if len(names) > 1:
            raise UsageError("several songs need a folder of files for --beats-file")
        beats = read_beats(given, metre)
        return lambda *_: beats
    files = {song_id(file, given): file for suffix in BEATS_SUFFIXES[::-1] for file in find_files(given, [suffix])}

    def find(recording: Path, _: Path | bytes) -> Beats:
        if names[recording] not in files:
            raise InputError(f"{recording}: {given} holds no beats for it")
        return read_beats(files[names[recording]], metre)

    return find
