"""Which recordings a command reads, and what each one's result is called."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path

from chordzoo.errors import InputError
from chordzoo.io.audio import AUDIO_SUFFIXES
from chordzoo.io.files import find_files, song_id


def name_recordings(inputs: Iterable[Path]) -> tuple[dict[Path, str], list[InputError]]:
    """Each recording with a name of its own, and an error for each folder without any.

    A file is named by its stem, and a folder's files by their path below it. Where names clash, even by case alone,
    the later file keeps its suffix, and then takes a number.
    """
    found: dict[Path, tuple[Path, str]] = {}
    problems = []
    for path in inputs:
        files = find_files(path, AUDIO_SUFFIXES) if path.is_dir() else [path]
        if not files:
            problems.append(InputError(f"{path}: there are no audio files in this folder"))
        for file in files:
            found.setdefault(file.absolute(), (file, song_id(file, path) if path.is_dir() else file.stem))
    plain = {_folded(name) for _, name in found.values()}
    names, taken = {}, set()
    for file, name in found.values():
        if _folded(name) in taken:
            base, number = name + file.suffix, 1
            name = base
            while _folded(name) in taken or _folded(name) in plain:
                number += 1
                name = f"{base}-{number}"
        taken.add(_folded(name))
        names[file] = name
    return names, problems


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
