"""Read chord annotations: .lab and other tables, JAMS, and the pipeline's JSON."""

import csv
import json
import math
import re
import statistics
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from chordzoo.errors import InputError, InputWarning, cause_of
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.io import limits
from chordzoo.io.files import PathLike
from chordzoo.io.text import decode_text

ANNOTATION_SUFFIXES = (".lab", ".jams", ".csv", ".json")
"""In order of preference, where a song has several."""

_ROUNDING = 0.05  # Gaps and overlaps up to this many seconds are mended.
_TIME = re.compile(r"(?:(\d+):)??(?:(\d+):)?(-?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)", re.ASCII)


@dataclass(frozen=True)
class _Row:
    place: str
    start: float
    end: float
    label: str


def read_annotation(path: PathLike) -> Timeline:
    """Read a file's chords. Time between two rows that do not meet is N; rows that overlap are an error."""
    return Timeline(read_segments(path))


def read_segments(path: PathLike) -> list[Segment]:
    """The file's own rows in order, with rounding errors mended."""
    with _text_of(path) as text:
        rows = _json_rows(text) if Path(path).suffix.lower() in (".jams", ".json") else _table_rows(text)
        only_starts = len(rows) > 1 and all(row.start == row.end for row in rows)
        return _to_segments(_with_ends(rows, path) if only_starts else rows)


def read_times(path: PathLike) -> list[float]:
    """The time at the start of each row, as in a file of beats."""
    times: list[float] = []
    with _text_of(path) as text:
        for number, line in _filled_lines(text):
            # Alone on its row, "0,5" is half a second; "0.5,1" is a time and the beat's number.
            time = _seconds(line)
            if (time := _seconds((_cells(line) or [""])[0]) if time is None else time) is not None:
                if times and time < times[-1]:
                    raise InputError(f"line {number}: {time:g} comes after {times[-1]:g}")
                times.append(time)
            elif times:
                raise InputError(f"line {number}: expected a time, not {line[:60]!r}")
        if not times:
            raise InputError("holds no times")
    return times


@contextmanager
def _text_of(path: PathLike) -> Iterator[str]:
    """Errors in reading or parsing it get the file's name."""
    try:
        limits.ANNOTATION_BYTES.check(Path(path).stat().st_size)
        yield decode_text(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {cause_of(error)}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _seconds(cell: str) -> float | None:
    match = _TIME.fullmatch(cell)
    if match is None:
        return None
    hours, minutes, seconds = match.groups("0")
    return 3600 * float(hours) + 60 * float(minutes) + float(seconds.replace(",", "."))


def _cells(line: str) -> list[str]:
    """Split a row at the first delimiter that gives it a time and something more."""
    for delimiter in ("\t", ";", " ", ","):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter)) if cell.strip()]
        except csv.Error:
            continue
        if len(cells) > 1 and _seconds(cells[0]) is not None and not cells[0].endswith(","):
            # An unquoted chord such as C:(1,5) holds commas of its own.
            while len(cells) > 3 and cells[2].count("(") > cells[2].count(")"):
                cells[2:4] = [f"{cells[2]},{cells[3]}"]
            return cells
    return []


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return ((number, line) for number, line in lines if line.strip(',;"\t ') and not line.startswith("#"))


def _table_rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    widths = set()
    for number, line in _filled_lines(text):
        cells = _cells(line)
        times = [time for time in map(_seconds, cells[:2]) if time is not None]
        if len(cells) >= 3 and len(times) == 2:
            rows.append(_Row(f"line {number}", times[0], times[1], cells[2]))
        elif len(cells) == 2 and len(times) == 1:
            rows.append(_Row(f"line {number}", times[0], times[0], cells[1]))
        elif rows or line[0].isdigit():  # Text above the first row is a title or a header.
            raise InputError(f"line {number}: expected a start, an end and a chord, not {line[:60]!r}")
        else:
            continue
        widths.add(min(len(cells), 3))
        if len(widths) > 1:
            raise InputError(f"line {number}: expected a start and an end in every row or in none, not {line[:60]!r}")
    return rows


def _with_ends(instants: list[_Row], name: PathLike) -> list[_Row]:
    """Each chord lasts until the next begins."""
    rows = [replace(row, end=following.start) for row, following in pairwise(instants)]
    if (last := instants[-1]).label.upper().replace(".", "") in ("N", "NC"):
        return rows
    length = statistics.median(row.end - row.start for row in rows)
    warnings.warn(f"{name}: the last chord has no end; taking it to last {length:g} s", InputWarning, stacklevel=2)
    return [*rows, replace(last, end=last.start + length)]


def _json_rows(text: str) -> list[_Row]:
    try:
        document = json.loads(text)
        if isinstance(document, list):
            spans = [(row["start"], row["end"], row["chord"]) for row in document]
        else:
            spans = [(row["time"], row["time"] + row["duration"], row["value"]) for row in _jams_chords(document)]
        return [
            _Row(f"segment {number}", float(start), float(end), str(label))
            for number, (start, end, label) in enumerate(spans, 1)
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from error
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError("holds neither JAMS chords nor a list of start, end and chord") from error


def _jams_chords(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The first chord annotation. In GuitarSet that is the lead sheet, which the players followed."""
    tracks = [track for track in document["annotations"] if track["namespace"] in ("chord", "chord_harte")]
    data = tracks[0]["data"] if tracks else []
    if isinstance(data, dict):
        return [dict(zip(data, values, strict=True)) for values in zip(*data.values(), strict=True)]
    return list(data)


def _to_segments(rows: list[_Row]) -> list[Segment]:
    if not rows:
        raise InputError("holds no chords")
    segments, reached = [], 0.0
    for row in sorted(rows, key=lambda row: (row.start, row.end)):
        if not (math.isfinite(row.end) and -_ROUNDING <= row.start <= row.end + _ROUNDING):
            raise InputError(f"{row.place}: a chord cannot run from {row.start:g} to {row.end:g}")
        if row.start < reached - _ROUNDING:
            raise InputError(f"{row.place}: starts at {row.start:g}, but the chord before it ends at {reached:g}")
        try:
            chord = Chord.parse(row.label)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None
        start = reached if row.start <= reached + _ROUNDING else row.start
        reached = max(start, row.end)
        segments.append(Segment(start, reached, chord))
    if reached == 0:
        raise InputError("every chord ends where it starts")
    return segments
