"""The rows of a table of chords, whatever wrote it."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from chordzoo.errors import InputError
from chordzoo.harmony import Chord

ROUNDING = 0.05
"""Gaps and overlaps up to this many seconds are mended."""

_DELIMITERS = ("\t", ";", " ", ",")
_TIME = re.compile(r"(?:(\d+):)??(?:(\d+):)?(-?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?):?", re.ASCII)
# In order of preference: Sonic Visualiser's "value" is a number, and its "label" the chord.
_HEADINGS = {
    "start": ("start", "onset", "begin", "time"),
    "end": ("end", "offset", "stop"),
    "duration": ("duration", "dur", "length"),
    "chord": ("chord", "label", "value"),
}
_RECORDING_NAME = re.compile(r'^"[^"]*\.[A-Za-z]\w{1,3}",(?=\d)')


@dataclass(frozen=True)
class Row:
    """One with a start alone ends where it starts."""

    place: str
    start: float
    end: float
    label: str


def seconds_in(cell: str) -> float | None:
    match = _TIME.fullmatch(cell)
    if match is None:
        return None
    hours, minutes, seconds = match.groups("0")
    return 3600 * float(hours) + 60 * float(minutes) + float(seconds.replace(",", "."))


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Audacity puts a label's frequencies on a line that begins with a backslash."""
    lines = enumerate(text.splitlines(), 1)
    return ((at, line.strip()) for at, line in lines if line.strip().strip(',;"\t ') and line.strip()[0] not in "#\\")


def cells_of(line: str) -> list[str]:
    """Split a row at the first delimiter that gives it a time and something more."""
    for delimiter in _DELIMITERS:
        # Sonic Annotator names the recording in the first row.
        cells = [cell for cell in _split(_RECORDING_NAME.sub("", line), delimiter) if cell]
        if len(cells) > 1 and seconds_in(cells[0]) is not None and not cells[0].endswith(","):
            at = 1 + (seconds_in(cells[1]) is not None)
            # An unquoted chord such as C:(1,5) holds commas of its own, and "C maj7" a space.
            while len(cells) > at + 1 and cells[at].count("(") > cells[at].count(")"):
                cells[at : at + 2] = [f"{cells[at]},{cells[at + 1]}"]
            while delimiter == " " and len(cells) > at + 1 and _continues(cells[at], cells[at + 1]):
                cells[at : at + 2] = [cells[at] + cells[at + 1]]
            return cells
    return []


def read_rows(text: str) -> list[Row]:
    lines = list(filled_lines(text))
    for position, (_, line) in enumerate(lines):
        # Without a column for the end, the rows tell whether they have one.
        if (header := _header(line)) and header[1] != {"start": 0, "chord": 1}:
            return [_named_row(*numbered, *header) for numbered in lines[position + 1 :]]
        if _is_row(line):
            return _plain_rows(lines[position:], lines[:position])
    return _plain_rows([], lines)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
    except csv.Error:
        return []
    return [cell for cell in cells if cell] if delimiter == " " else cells


def _is_chord(cell: str) -> bool:
    with suppress(InputError):
        return bool(Chord.parse(cell))
    return False


def _continues(chord: str, following: str) -> bool:
    return following not in ("0", "1", "#") and _is_chord(chord + following)


def _is_row(line: str) -> bool:
    """A title may begin with a number too."""
    return any(_is_chord(cell) or seconds_in(cell) is not None for cell in cells_of(line)[1:])


def _header(line: str) -> tuple[str, dict[str, int]] | None:
    """The delimiter, and the column of each thing that is named."""
    for delimiter in ("\t", ";", ",", " "):
        words = [set(map(str.lower, re.findall("[A-Z]?[a-z]+|[A-Z]+", cell))) for cell in _split(line, delimiter)]
        columns: dict[str, int] = {}
        for role in ("end", "duration", "chord", "start"):  # "end time" is no start.
            found = (at for name in _HEADINGS[role] for at, cell in enumerate(words) if name in cell)
            if (column := next((at for at in found if at not in columns.values()), None)) is not None:
                columns[role] = column
        # With spaces between them, every word must be a heading: "Time After Time chord sheet" is a title.
        if {"start", "chord"} <= set(columns) and (delimiter != " " or len(words) == len(columns)):
            return delimiter, columns
    return None


def _named_row(number: int, line: str, delimiter: str, columns: dict[str, int]) -> Row:
    is_usual = columns["start"] == 0 and columns["chord"] == len(columns) - 1
    cells = cells_of(line) if is_usual else _split(line, delimiter)
    found = {role: cells[at] if at < len(cells) else "" for role, at in columns.items()}
    times = {role: time for role, cell in found.items() if role != "chord" and (time := seconds_in(cell)) is not None}
    if len(times) < len(found) - 1 or not found["chord"]:
        raise InputError(f"line {number}: expected the columns that the header names, not {line[:60]!r}")
    end = times.get("end", times["start"] + times.get("duration", 0))
    return Row(f"line {number}", times["start"], end, found["chord"])


def _plain_rows(lines: list[tuple[int, str]], preamble: list[tuple[int, str]]) -> list[Row]:
    rows, thirds, widths = [], [], set()
    for number, line in lines:
        cells = cells_of(line)
        times = [seconds_in(cell) or 0.0 for cell in takewhile(_TIME.fullmatch, cells[:3])]
        if len(cells) == len(times) or (len(times) == 1 and len(cells) > 2 and not _is_chord(cells[1])):
            raise InputError(f"line {number}: expected a start, an end and a chord, not {line[:60]!r}")
        widths.add(len(times))
        if len(widths) > 1:
            raise InputError(f"line {number}: expected a start and an end in every row or in none, not {line[:60]!r}")
        rows.append(Row(f"line {number}", times[0], times[:2][-1], cells[len(times)]))
        thirds.append(times[-1])
    if widths <= {1}:  # Among rows with one time, a line that begins with a number is more likely a faulty row.
        for number, line in (numbered for numbered in preamble if numbered[1][0].isdigit()):
            raise InputError(f"line {number}: expected a start, an end and a chord, not {line[:60]!r}")
        return rows
    # Sonic Visualiser's regions are a start, a value and a duration, and Sonic Annotator's a start and a duration.
    lasting = [replace(row, end=row.start + length) for row, length in zip(rows, thirds, strict=True)]
    if widths == {3}:
        return lasting if _joins(lasting) >= _joins(rows) else rows
    return (
        lasting
        if _joins(lasting) == len(rows) - 1 > _joins(rows) and any(row.start != row.end for row in rows)
        else rows
    )


def _joins(rows: list[Row]) -> int:
    return sum(abs(row.end - following.start) <= ROUNDING for row, following in pairwise(rows))
