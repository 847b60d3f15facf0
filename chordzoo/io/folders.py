"""The recordings in a folder, and a count of the music that a run over it leaves out."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from chordzoo.errors import InputWarning
from chordzoo.io.audio import AUDIO_SUFFIXES
from chordzoo.io.files import PathLike, find_files
from chordzoo.io.kinds import SCORE_SUFFIXES, holds_notes, is_other_xml, sounds_like_audio

# Protected audio, modules, raw samples, and the files of score editors.
_UNREAD_SUFFIXES = frozenset(
    {".m4p", ".aa", ".aax", ".ncm", ".xm", ".it", ".s3m", ".sid", ".pcm", ".sd2", ".shn", ".ofr", ".dff", ".mxf"}
    | {".mscz", ".mscx", ".mei", ".abc", ".ly", ".sib", ".mus", ".musx", ".dorico", ".cap", ".capx", ".nwc", ".ptb"}
    | {".gp", ".gp3", ".gp4", ".gp5", ".gpx", ".tg"}
)
# Some of these begin as a recording or a compressed score does.
_NEVER_MUSIC = frozenset(
    {".lab", ".source", ".safetensors", ".txt", ".csv", ".json", ".jams", ".svl", ".html", ".md", ".pdf", ".py"}
    | {".jpg", ".jpeg", ".png", ".webp", ".heic", ".heif", ".avif", ".cr3", ".sf2", ".sf3", ".dls", ".rntxt"}
)
_TRANSPORT_PACKET = 188


def find_recordings(folder: PathLike, deep: bool = True) -> list[Path]:
    """The audio and video files in order: at any depth, or without `deep` in the folder itself."""
    return [file for file in find_files(folder, AUDIO_SUFFIXES, deep) if not _is_typescript(file)]


def warn_of_passed_over(folder: PathLike, taken: Iterable[Path], notes: bool = True) -> None:
    """Count in one warning the files below a folder that could be music, and are not among those `taken`.

    With `notes` off, scores and MIDI files do not count.
    """
    kinds = Counter(_passed_over(Path(folder), {os.path.abspath(file) for file in taken}, notes))
    if kinds:
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        message = f"{folder}: passed over {kinds.total()} that could be music ({counts}); name one to try it"
        warnings.warn(message, InputWarning, stacklevel=2)


def _passed_over(root: Path, taken: set[str], notes: bool) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(root, onerror=unreadable.append):
        # A tool's hidden folder is no loss, but ".38 Special" is a band.
        folders[:] = [name for name in folders if not (name.startswith(".") and " " not in name)]
        yield from ("linked folder" for name in folders if Path(parent, name).is_symlink())
        for file in (Path(parent, name) for name in names if not name.startswith("._")):
            if os.path.abspath(file) not in taken and _could_be_music(file, notes):
                is_hidden = any(part.startswith(".") for part in file.relative_to(root).parts)
                yield "hidden" if is_hidden else file.suffix.lower() or "without a suffix"
    yield from ("unreadable folder" for _ in unreadable)


def _could_be_music(file: Path, notes: bool) -> bool:
    suffix = file.suffix.lower()
    if suffix in _NEVER_MUSIC:
        return False
    if suffix in AUDIO_SUFFIXES:
        return not _is_typescript(file)
    if suffix in SCORE_SUFFIXES:
        return notes and not is_other_xml(file)
    return suffix in _UNREAD_SUFFIXES or sounds_like_audio(file) or (notes and not suffix and holds_notes(file))


def _is_typescript(file: Path) -> bool:
    """Its suffixes are those of a transport stream, whose packets each begin with "G", perhaps after a time stamp."""
    if file.suffix.lower() not in (".ts", ".mts") or not file.is_file():
        return False
    try:
        with file.open("rb") as opened:
            head = opened.read(3 * _TRANSPORT_PACKET)
    except OSError:
        return False
    return b"GGG" not in (head[::_TRANSPORT_PACKET], head[4 :: _TRANSPORT_PACKET + 4])
