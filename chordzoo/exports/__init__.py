"""A song's chords as files for people and for other programs."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chordzoo.charts.chart import Chart
from chordzoo.errors import InputError, UsageError
from chordzoo.exports import segments as formats
from chordzoo.exports.charts import CHART_FORMATS, render_chart
from chordzoo.exports.midi import to_midi
from chordzoo.exports.musicxml import to_musicxml
from chordzoo.exports.picture import to_png
from chordzoo.exports.player import to_html
from chordzoo.exports.romantext import to_romantext
from chordzoo.exports.sheet import Sheet
from chordzoo.exports.text import to_chart
from chordzoo.harmony import Segment
from chordzoo.harmony.key import Key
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
_SUFFIX_ALIASES |= dict.fromkeys(("cho", "chopro", "crd"), "chordpro")


def render(sheet: Sheet, output_format: str) -> bytes:
    content = FORMATS[output_format](sheet)
    return content.encode(errors="replace") if isinstance(content, str) else content


def export(
    segments: Iterable[Mapping[str, Any]] | Chart,
    path: PathLike,
    audio: PathLike | bytes | None = None,
    key: str | None = None,
    transpose: int = 0,
    capo: int = 0,
    instrument: str | int = "piano",
    score: PathLike | bytes | None = None,
) -> None:
    """Write segments or a chart to a file, in the format that its suffix names.

    Args:
        segments: The result of `recognize` or of the pipeline, or a `Chart`.
        path: Either can be .txt, .lab, .json, .jams, .mid, .html or .musicxml. Segments can also be .csv, .png or
            .rntxt, and a chart .cho, which is ChordPro.
        audio: The song's file, which a page needs.
        key: The song's key before transposing, such as "Eb" or "F#m". By default it is estimated from the chords.
        transpose: Semitones to move every chord by.
        capo: Charts show the shapes to play with a capo on this fret.
        instrument: For MIDI: a name, or a General MIDI program from 0 to 127.
        score: The file of notes that was analysed, which segments need for RomanText and MusicXML.

    Raises:
        InputError: The suffix names no format, or the format needs a file that was not given.
    """
    suffix, choices = (
        Path(path).suffix.lower().removeprefix("."),
        CHART_FORMATS if isinstance(segments, Chart) else FORMATS,
    )
    if (output_format := _SUFFIX_ALIASES.get(suffix, suffix)) not in choices:
        raise InputError(f"{path}: the suffix names no format; choose from {', '.join(choices)}")
    sources = [source for source in (audio, score) if isinstance(source, str | os.PathLike)]
    if any(os.path.realpath(source) == os.path.realpath(path) for source in sources):
        raise InputError(f"{path}: is the input, so it was kept; name another file")
    if isinstance(segments, Chart):
        if key:
            raise UsageError("a chart has its keys already; pass the key to chordzoo.chart")
        shown = replace(segments.transpose(transpose), capo=capo or segments.capo)
        content = render_chart(shown, output_format, audio, instrument)
    else:
        title = Path(sources[0] if sources else path).stem
        rows, named_key = [Segment.from_dict(row) for row in segments], Key.parse(key) if key else None
        content = render(Sheet(rows, title, audio, named_key, transpose, capo, instrument, notes=score), output_format)
    write_bytes(path, content)
