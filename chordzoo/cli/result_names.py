"""Which recordings a command reads, and what each one's result is called."""

import os
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from chordzoo.errors import InputError
from chordzoo.io.files import find_files, song_id
from chordzoo.io.folders import find_recordings, warn_of_passed_over
from chordzoo.io.kinds import SCORE_SUFFIXES, is_other_xml, title_of

_FILES = {"audio": "audio files", "notes": "scores or MIDI files"}


class Results(NamedTuple):
    """Where a run writes. Its MIDI files and scores must not pass for inputs of the next."""

    folder: Path
    suffix: str

    def path_of(self, name: str) -> Path:
        return self.folder / f"{name}{self.suffix}"


def name_recordings(
    inputs: Iterable[Path], kinds: Collection[str] = ("audio",), results: Results | None = None
) -> tuple[dict[Path, str], list[InputError]]:
    """Each recording with a name of its own, and an error for each folder without any.

    A file is named by its stem, and a folder's files by their path below it. Where names clash, even by case alone,
    the later file keeps its suffix, and then takes a number. Folders are searched for the `kinds` "audio" and "notes".
    """
    found: dict[Path, tuple[Path, str]] = {}
    problems = []
    for path in inputs:
        is_folder = os.path.isdir(path)
        files = _music_in(path, kinds, results) if is_folder else [path]
        if not files:
            problems.append(
                InputError(f"{path}: there are no {' or '.join(_FILES[kind] for kind in kinds)} in this folder")
            )
        for file in files:
            found.setdefault(file.absolute(), (file, song_id(file, path) if is_folder else title_of(file)))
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


def _music_in(folder: Path, kinds: Collection[str], results: Results | None) -> list[Path]:
    """Recordings come first, so that one keeps its name beside its MIDI file."""
    files = find_recordings(folder) if "audio" in kinds else []
    if "notes" in kinds:
        files += [file for file in find_files(folder, SCORE_SUFFIXES) if not is_other_xml(file)]
    if results is None:
        warn_of_passed_over(folder, files)
        return files
    warn_of_passed_over(folder, [*files, *_written_before(results)])
    is_apart = not folder.resolve().is_relative_to(results.folder.resolve())
    sources = {name for file in files if file.suffix != results.suffix for name in (file, file.with_suffix(""))}

    def is_result(file: Path) -> bool:
        if file.suffix.lower() not in SCORE_SUFFIXES or not file.resolve().is_relative_to(results.folder.resolve()):
            return False
        return is_apart or (file.suffix == results.suffix and file.with_suffix("") in sources)

    return [file for file in files if not is_result(file)]


def _written_before(results: Results) -> list[Path]:
    return find_files(results.folder, [results.suffix]) if results.folder.is_dir() else []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
