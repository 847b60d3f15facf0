"""A song's chords as files for people and for other programs."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from chordzoo.errors import InputError
from chordzoo.exports.chart import to_chart
from chordzoo.exports.midi import to_midi
from chordzoo.exports.picture import to_png
from chordzoo.exports.player import to_html
from chordzoo.exports.sheet import Sheet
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
}
_SUFFIX_ALIASES = {"txt": "text", "mid": "midi", "htm": "html"}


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
) -> None:
    """Write the pipeline's segments as the suffix says: .txt, .lab, .json, .jams, .csv, .mid, .html or .png.

    Args:
        audio: The song's file, which a page needs.
        key: The song's key before transposing, such as "Eb" or "F#m". By default it is estimated from the chords.
        transpose: Semitones to move every chord by.
        capo: Charts show the shapes to play with a capo on this fret.
        instrument: For MIDI: a name, or a General MIDI program from 0 to 127.
    """
    suffix = Path(path).suffix.lower().removeprefix(".")
    if (output_format := _SUFFIX_ALIASES.get(suffix, suffix)) not in FORMATS:
        raise InputError(f"{path}: the suffix names no format; choose from {', '.join(FORMATS)}")
    title = Path(audio if isinstance(audio, str | os.PathLike) else path).stem
    rows, named_key = [Segment.from_dict(row) for row in segments], Key.parse(key) if key else None
    write_bytes(path, render(Sheet(rows, title, audio, named_key, transpose, capo, instrument), output_format))
