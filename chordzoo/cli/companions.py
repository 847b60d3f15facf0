"""The files that go with each song of a batch, such as its beats."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path

from chordzoo.errors import InputError, UsageError
from chordzoo.harmony.beats import Beats
from chordzoo.io.annotations.beats import BEATS_SUFFIXES, read_beats
from chordzoo.io.files import find_files, song_id

BeatFinder = Callable[[Path], Beats]


def companion_of(
    given: Path, names: Mapping[Path, str], suffixes: Sequence[str], flag: str, what: str
) -> Callable[[Path], Path]:
    """From a song to its file: `given` itself, or the one of the song's name in that folder.

    `suffixes` are in order of preference. `flag` is the option that gave the path, and `what` is what it holds.
    """
    if not given.is_dir():
        if len(names) > 1:
            raise UsageError(f"several songs need a folder of files for {flag}")
        return lambda _: given
    files = {song_id(file, given): file for suffix in suffixes[::-1] for file in find_files(given, [suffix])}

    def find(song: Path) -> Path:
        if names[song] not in files:
            raise InputError(f"{song}: {given} holds no file of {what} for it")
        return files[names[song]]

    return find


def beats_from(given: Path, names: Mapping[Path, str], metre: str | None = None) -> BeatFinder:
    find, read = companion_of(given, names, BEATS_SUFFIXES, "--beats-file", "beats"), cache(read_beats)
    if not given.is_dir():
        read(given, metre)  # A bad file fails before the song is listened to.
    return lambda song: read(find(song), metre)
