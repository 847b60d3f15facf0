"""Chords that are written down already: a chart in text or JSON, or a file of timed chords."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from chordzoo.charts.chart import Chart
from chordzoo.charts.saved.aligning import Edited
from chordzoo.charts.saved.from_json import chart_of_json
from chordzoo.charts.saved.from_text import chart_of_typed
from chordzoo.charts.saved.timing import ROUNDED
from chordzoo.errors import InputError, InputWarning, naming
from chordzoo.exports.sheet import printable
from chordzoo.harmony import Timeline
from chordzoo.harmony.key import Key
from chordzoo.io import limits
from chordzoo.io.annotations import ANNOTATION_SUFFIXES, read_annotation, resembles_annotation
from chordzoo.io.files import PathLike
from chordzoo.io.kinds import (
    HEAD_BYTES,
    format_of,
    head_of,
    is_typed_progression,
    lists_timed_chords,
    sounds_like_audio,
)
from chordzoo.io.scores import name_of
from chordzoo.io.scores.chord_lists import read_timed_chords
from chordzoo.io.text import decode_text
from chordzoo.io.typed_charts import TypedChart, read_typed_chart
from chordzoo.io.typed_charts.rows import resembles_chart

SAVED_SUFFIXES = (".json", ".txt", ".text", *(suffix for suffix in ANNOTATION_SUFFIXES if suffix != ".json"))
"""In order of preference, where a song has several."""

_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*\{)')


def is_saved(source: Any) -> bool:
    """A damaged file counts as what its suffix says, for the better error."""
    if not isinstance(source, str | os.PathLike | bytes):
        return isinstance(source, Chart)
    if is_typed_progression(source):
        return True
    if kind := format_of(head := head_of(source)):
        return kind == "chords"
    has_suffix = not isinstance(source, bytes) and Path(source).suffix.lower() in SAVED_SUFFIXES
    return bool(has_suffix or _JSON.match(decode_text(head))) and not sounds_like_audio(head)


def read_saved(
    source: Chart | PathLike | bytes, key: Key | None = None, tempo: float | None = None, metre: str | None = None
) -> Edited | Timeline:
    """`key`, `tempo` and `metre` complete a chart in text, or overrule it."""
    if isinstance(source, Chart):
        return _of_value(source)
    is_file = not isinstance(source, bytes) and not is_typed_progression(source)
    with naming(name := name_of(source)):
        limits.ANNOTATION_BYTES.check(os.path.getsize(source) if is_file else len(os.fspath(source)))
        content = Path(os.fsdecode(source)).read_bytes() if is_file else os.fsencode(source)
        if sounds_like_audio(content) or format_of(content) not in (None, "chords"):
            raise InputError("it is neither a chart in text or JSON, nor a list of timed chords")
    text = decode_text(content)
    is_chart = '"bars"' in text if _JSON.match(text) else resembles_chart(text[:HEAD_BYTES])
    if is_file and not is_chart and resembles_annotation(file := Path(os.fsdecode(source))):
        try:
            return read_annotation(file)
        except InputError:
            if not lists_timed_chords(text):  # Plain rows may overlap, as they may for `recognize`.
                raise
    with naming(name):
        if lists_timed_chords(text):
            return read_timed_chords(text)
        if _JSON.match(text):
            chart, remarks = chart_of_json(text)
            edited = _of_value(chart)
        else:
            typed = read_typed_chart(content, key, metre)
            edited, remarks = _of_text(typed, tempo), typed.remarks
    warn_of(name, remarks)
    title = printable(re.sub(r"[\t\r\n]+", " ", edited.chart.title).strip())
    chart = replace(edited.chart, title=title, has_own_title=bool(title) and edited.chart.has_own_title)
    return replace(edited, chart=chart)


def warn_of(name: str, remarks: Iterable[str]) -> None:
    for remark in remarks:
        warnings.warn(f"{name}: {remark}", InputWarning, stacklevel=3)


def _of_value(chart: Chart) -> Edited:
    starts = {part.lines[0].first: part.start for part in chart.sections if part.lines and chart.unit == "seconds"}
    return Edited(chart, starts)


def _of_text(typed: TypedChart, tempo: float | None) -> Edited:
    sizes = (len(section.bars) for section in typed.sections)
    starts = {
        first + section.has_pickup: section.seconds + sum(ROUNDED) / 2
        for section, first in zip(typed.sections, accumulate(sizes, initial=0), strict=False)
        if section.lines and section.seconds is not None
    }
    return Edited(chart_of_typed(typed, tempo), starts, [bar.line for bar in typed.bars], typed.is_plain)
