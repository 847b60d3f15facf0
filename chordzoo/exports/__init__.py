"""A song's chords as files for people and for other programs."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from chordzoo.errors import InputError
from chordzoo.exports.midi import to_midi
from chordzoo.exports.musicxml import to_musicxml
from chordzoo.exports.picture import to_png
from chordzoo.exports.player import to_html
from chordzoo.exports.romantext import to_romantext
from chordzoo.exports.sheet import Sheet
from chordzoo.exports.text import to_chart
from chordzoo.harmony import Segment
from chordzoo.harmony.key import Key
from chordzoo.io import formats
from chordzoo.io.files import PathLike, write_bytes

FORMATS: dict[str, Callable[[Sheet], str | bytes]] = {
    "text": to_chart,
    "lab": lambda sheet: formats.to_lab(sheet.sounding),
    "json": lambda sheet: formats.to_json(sheet.sounding),
    "jams": lambda sheet: formats.to_jams(sheet.sounding, sheet.title, sheet.model),
    "csv": lambda sheet: formats.to_csv(sheet.sounding),
    "midi": to_midi,
    "html": to_html,
    "png": to_png,
    "rntxt": to_romantext,
    "romantext": to_romantext,
    "musicxml": to_musicxml,
}
_SUFFIX_ALIASES = {"txt": "text", "mid": "midi", "htm": "html", "xml": "musicxml"}


def render(sheet: Sheet, output_format: str) -> bytes:
    content = FORMATS[output_format](sheet)
    return content.encode(errors="replace") if isinstance(content, str) else content


def export(
    segments: Iterable[Mapping[str, Any]],
    path: PathLike,
    audio: PathLike | bytes | None = None,
    key: str | None = None,
    transpose: int = 0,
    capo: int = 0,
    instrument: str | int = "piano",
    score: PathLike | bytes | None = None,
) -> None:
    """Write the pipeline's segments as the suffix says: .txt .lab .json .jams .csv .mid .html .png .rntxt .musicxml

    Args:
        audio: The song's file, which a page needs.
        key: The song's key before transposing, such as "Eb" or "F#m". By default it is estimated from the chords.
        transpose: Semitones to move every chord by.
        capo: Charts show the shapes to play with a capo on this fret.
        instrument: For MIDI: a name, or a General MIDI program from 0 to 127.
        score: The file of notes that was analysed, which RomanText and MusicXML need.
    """
    suffix = Path(path).suffix.lower().removeprefix(".")
    if (output_format := _SUFFIX_ALIASES.get(suffix, suffix)) not in FORMATS:
        raise InputError(f"{path}: the suffix names no format; choose from {', '.join(FORMATS)}")
    sources = [source for source in (audio, score) if isinstance(source, str | os.PathLike)]
    if any(os.path.realpath(source) == os.path.realpath(path) for source in sources):
        raise InputError(f"{path}: is the input, so it was kept; name another file")
    title = Path(sources[0] if sources else path).stem
    rows, named_key = [Segment.from_dict(row) for row in segments], Key.parse(key) if key else None
    write_bytes(
        path, render(Sheet(rows, title, audio, named_key, transpose, capo, instrument, notes=score), output_format)
    )
