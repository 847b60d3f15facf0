"""The rows of a file of beats, whatever wrote it: a table with its times in any column, JSON or JAMS."""

import csv
import json
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from chordzoo.errors import InputError
from chordzoo.io.annotations.tables import cells_of, filled_lines, seconds_in

_TIME_HEADING = re.compile(r"time|onset|start|sec|\bm?s\b|_m?s$|millis", re.IGNORECASE)
_MILLISECONDS = re.compile(r"(?<![a-z])(?:ms|msec|millis)", re.IGNORECASE)
_SAME_BEAT = 0.03  # Seconds between a downbeat and its beat, where they are listed apart.


class BeatRows(NamedTuple):
    """`rows` has the other cells of each time. `are_downbeats` if a header or a field says so."""

    rows: dict[float, list[str]]
    are_downbeats: bool = False
    metre: str | None = None


def table_rows(text: str) -> BeatRows:
    lines = list(filled_lines(text))
    first = next(
        (at for at, (_, line) in enumerate(lines) if seconds_in((_cells(line) or [""])[0]) is not None), len(lines)
    )
    if len(lines) > 1 and re.fullmatch(r"[,;]?0(?:[,;\t]1(?:[,;\t]2)?)?", lines[0][1]):  # Columns that pandas numbered.
        first += len(re.findall(r"\d", lines[0][1])) < len(_cells(lines[1][1]))
    header = lines[first - 1][1] if first else ""
    body = [(number, _cells(line), line) for number, line in lines[first:]]
    column, heading = _time_column(header, [cells for _, cells, _ in body])
    scale = 1000 if _MILLISECONDS.search(heading) else 1
    rows = []
    for number, cells, line in body:
        if column >= len(cells) or (time := seconds_in(cells[column])) is None:
            raise InputError(f"line {number}: expected a time, not {line[:60]!r}")
        rows.append((f"line {number}", time / scale, [*cells[column + 1 :], *cells[:column]]))
    return BeatRows(_in_order(rows), bool(re.fullmatch(r"\W*(?:downbeat|bar|measure)s?(?:[ _]\w+)?\W*", header, re.I)))


def document_rows(text: str) -> BeatRows:
    """A list of beats, an object with "beats" and perhaps their positions or "downbeats", or JAMS."""
    try:
        document = json.loads(text)
        fields = document if isinstance(document, dict) else {"beats": document}
        if "annotations" in fields:
            found = [each["data"] for each in fields["annotations"] if each["namespace"] in ("beat", "beat_position")]
            fields = {"beats": found[0]}
        beats = [_beat(item) for item in fields.get("beats") or fields["downbeats"]]
        if positions := fields.get("beat_positions") or fields.get("positions"):
            beats = [(time, position) for (time, _), position in zip(beats, positions, strict=True)]
        elif fields.get("beats") and (downbeats := fields.get("downbeats")):
            near = {round(_beat(item)[0] / _SAME_BEAT) + step for item in downbeats for step in (-1, 0, 1)}
            beats = [(time, round(time / _SAME_BEAT) in near) for time, _ in beats]
        metre = fields.get("metre") if isinstance(fields.get("metre"), str) else None
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from error
    except (LookupError, TypeError, ValueError, RecursionError, OverflowError) as error:
        raise InputError(
            'it is no file of beats: JSON needs a list of times, or of "time" and "position", as "beats"'
        ) from error
    rows = ((f"beat {number}", time, [str(place)]) for number, (time, place) in enumerate(beats, 1))
    return BeatRows(_in_order(rows), not fields.get("beats"), metre)


def _beat(item: Any) -> tuple[float, object]:
    if isinstance(item, dict):
        place = item.get("position", item.get("value", item.get("beat")))
        return float(item["time"]), place["position"] if isinstance(place, dict) else place
    return (float(item[0]), item[-1]) if isinstance(item, list) else (float(item), None)


def _cells(line: str) -> list[str]:
    """Alone on its row, "0,5" is half a second; "0.5,1" is a time and the beat's number."""
    alone = line.strip('",;\t ')
    return [alone] if seconds_in(alone) is not None else cells_of(line)


def _time_column(header: str, rows: list[list[str]]) -> tuple[int, str]:
    """The column of times and its heading. An index, as pandas and R write one, has an empty heading or none."""
    cells = rows[0] if rows else []
    for delimiter in "\t;, " if len(header) < 1000 else "":
        headings = [cell.strip() for cell in next(csv.reader([header], delimiter=delimiter), []) if cell.strip()]
        named = [at for at, heading in enumerate(headings) if _TIME_HEADING.search(heading)]
        if named and len(cells) == 1:
            return 0, header
        if named and len(headings) > 1:
            has_index = len(cells) > len(headings) and _rising_column(rows) > 0
            return named[0] + has_index, headings[named[0]]
    return _rising_column(rows), header if len(header.split()) < 3 else ""


def _rising_column(rows: list[list[str]]) -> int:
    """The first, unless it only counts rows, bars or beats, and a later one rises as times do."""
    columns = [[seconds_in(cell) for cell in column] for column in zip(*rows, strict=False)]
    for at, column in enumerate(columns):
        values = [value for value in column if value is not None]
        steps = [later - earlier for earlier, later in pairwise(values)]
        is_count = all(value % 1 == 0 for value in values) and max(steps, default=0) <= 1
        if not is_count and (not at or (len(values) == len(column) and min(steps, default=0) > 0)):
            return at
    return 0


def _in_order(rows: Iterable[tuple[str, float, list[str]]]) -> dict[float, list[str]]:
    """A time that comes twice is one beat."""
    ordered: dict[float, list[str]] = {}
    for place, time, cells in rows:
        if ordered and time < (latest := next(reversed(ordered))):
            raise InputError(f"{place}: {time:g} comes after {latest:g}")
        ordered.setdefault(time, cells)
    return ordered
