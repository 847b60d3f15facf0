"""Read chord annotations: .lab and other tables, JAMS, and the pipeline's JSON."""

import json
import math
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from chordzoo.errors import InputError, InputWarning, naming
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.io import limits
from chordzoo.io.files import PathLike
from chordzoo.io.tables import ROUNDING, Row, cells_of, filled_lines, read_rows, seconds_in
from chordzoo.io.text import decodings

ANNOTATION_SUFFIXES = (".lab", ".jams", ".csv", ".json")
"""In order of preference, where a song has several."""


def read_annotation(path: PathLike) -> Timeline:
    """Read a file's chords. Time between two rows that do not meet is N; rows that overlap are an error."""
    return Timeline(read_segments(path))


def read_segments(path: PathLike) -> list[Segment]:
    """The file's own rows in order, with rounding errors mended."""
    with naming(path):
        faults = []
        for text in _texts_of(path):
            try:
                rows = _json_rows(text) if Path(path).suffix.lower() in (".jams", ".json") else read_rows(text)
                only_starts = len(rows) > 1 and all(row.start == row.end for row in rows)
                return _to_segments(_with_ends(rows, path) if only_starts else rows)
            except InputError as error:
                faults.append(error)
        raise faults[0]


def read_times(path: PathLike) -> list[float]:
    """The time at the start of each row, as in a file of beats."""
    times: list[float] = []
    with naming(path):
        for number, line in filled_lines(next(_texts_of(path))):
            # Alone on its row, "0,5" is half a second; "0.5,1" is a time and the beat's number.
            time = seconds_in(line)
            if (time := seconds_in((cells_of(line) or [""])[0]) if time is None else time) is not None:
                if times and time < times[-1]:
                    raise InputError(f"line {number}: {time:g} comes after {times[-1]:g}")
                times.append(time)
            elif times:
                raise InputError(f"line {number}: expected a time, not {line[:60]!r}")
        if not times:
            raise InputError("holds no times")
    return times


def _texts_of(path: PathLike) -> Iterator[str]:
    limits.ANNOTATION_BYTES.check(Path(path).stat().st_size)
    return decodings(Path(path).read_bytes())


def _with_ends(instants: list[Row], name: PathLike) -> list[Row]:
    """Each chord lasts until the next begins."""
    rows = [replace(row, end=following.start) for row, following in pairwise(instants)]
    if (last := instants[-1]).label.upper().replace(".", "") in ("N", "NC"):
        return rows
    length = statistics.median(row.end - row.start for row in rows)
    warnings.warn(f"{name}: the last chord has no end; taking it to last {length:g} s", InputWarning, stacklevel=2)
    return [*rows, replace(last, end=last.start + length)]


def _json_rows(text: str) -> list[Row]:
    try:
        document = json.loads(text)
        if isinstance(document, list):
            spans = [(row["start"], row["end"], row["chord"]) for row in document]
        else:
            spans = [(row["time"], row["time"] + row["duration"], row["value"]) for row in _jams_chords(document)]
        return [
            Row(f"segment {number}", float(start), float(end), str(label))
            for number, (start, end, label) in enumerate(spans, 1)
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from error
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError("holds neither JAMS chords nor a list of start, end and chord") from error


def _jams_chords(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The first chord annotation. In GuitarSet that is the lead sheet, which the players followed."""
    tracks = [track for track in document["annotations"] if track["namespace"] in ("chord", "chord_harte")]
    data = tracks[0]["data"] if tracks else []
    if isinstance(data, dict):
        return [dict(zip(data, values, strict=True)) for values in zip(*data.values(), strict=True)]
    return list(data)


def _to_segments(rows: list[Row]) -> list[Segment]:
    if not rows:
        raise InputError("holds no chords")
    segments, reached = [], 0.0
    for row in sorted(rows, key=lambda row: (row.start, row.end)):
        if not (math.isfinite(row.end) and -ROUNDING <= row.start <= row.end + ROUNDING):
            raise InputError(f"{row.place}: a chord cannot run from {row.start:g} to {row.end:g}")
        if row.start < reached - ROUNDING:
            raise InputError(f"{row.place}: starts at {row.start:g}, but the chord before it ends at {reached:g}")
        try:
            chord = Chord.parse(row.label)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None
        start = reached if row.start <= reached + ROUNDING else row.start
        reached = max(start, row.end)
        segments.append(Segment(start, reached, chord))
    if reached == 0:
        raise InputError("every chord ends where it starts")
    return segments
