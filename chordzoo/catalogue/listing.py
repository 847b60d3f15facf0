"""The registered models as `chordzoo list` shows them."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from typing import Any

from chordzoo.catalogue import Entry
from chordzoo.defaults import DEFAULT_MODEL, DEFAULT_NOTE_MODEL


def _row(entry: Entry) -> dict[str, Any]:
    weights = "bundled" if entry.is_ready else "full install"
    if entry.wheel:
        weights = "imported" if entry.is_ready else "on first use"
    return {
        "id": entry.id,
        "reads": entry.reads,
        "finds": entry.finds,
        "chords": entry.vocabulary,
        "weights": weights,
        "licence": entry.licence,
        "commercial_use": entry.commercial_use,
        "default": entry.id in (DEFAULT_MODEL, DEFAULT_NOTE_MODEL),
        "summary": entry.summary,
    }


def _to_text(entries: Sequence[Entry]) -> str:
    lines = [("id", "reads", "chords", "weights", "licence", "")]
    for row in map(_row, entries):
        licence = row["licence"] if row["commercial_use"] else f"{row['licence']} (non-commercial)"
        summary = f"Default. {row['summary']}" if row["default"] else row["summary"]
        lines.append((row["id"], row["reads"], row["chords"] or f"({row['finds']})", row["weights"], licence, summary))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines)


def _to_json(entries: Sequence[Entry]) -> str:
    return json.dumps(list(map(_row, entries)), indent=2) + "\n"


def _to_csv(entries: Sequence[Entry]) -> str:
    from chordzoo.exports.segments import as_cell  # It imports NumPy, for which the plain list need not wait.

    rows, text = list(map(_row, entries)), io.StringIO()
    cells = ([as_cell(str(value)) for value in row.values()] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([list(rows[0]), *cells])
    return text.getvalue()


LISTINGS: dict[str, Callable[[Sequence[Entry]], str]] = {"text": _to_text, "json": _to_json, "csv": _to_csv}
