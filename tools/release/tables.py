"""Fill the docs' tables from what the other benchmarks recorded in the registry: python -m tools.release.tables

It writes the two tables of models, and in any other table each row that begins
"ours: `MODEL` on SET", under the metrics that the table's header names.
"""

import json
import re
from pathlib import Path

from chordzoo import Vocabulary
from chordzoo.catalogue import DEFAULT_MODEL, Entry, entries
from chordzoo.io.files import write_text

SETS = ("dev", "worn", "rwc-test", "pop909-test")
HEADER = ["Model", "Parameters", "Chords", *SETS, "Speed", "Licence"]
NOTE_SETS = ("bps-fh", "bach-preludes", "when-in-rome-test", "when-in-rome-songs", "pop909-cl-test", "rwc-midi-test")
NOTE_HEADER = ["Model", "Parameters", *NOTE_SETS, "A movement", "Licence"]


def model_row(entry: Entry) -> list[str]:
    cost = json.loads(entry.scores_file.with_name("cost.json").read_bytes())
    scores = [entry.scores.get(name, {}) for name in SETS]
    return [
        f"`{entry.name}`",
        f"{cost['parameters'] / 1e6:.2f} M",
        str(len(Vocabulary.named(entry.vocabulary))),
        *(" / ".join(str(row[key]) for key in ("majmin", "sevenths", "seg") if key in row) or "-" for row in scores),
        f"{cost['times_real_time']}×",
        licence_of(entry),
    ]


def note_model_row(entry: Entry) -> list[str]:
    cost = json.loads(entry.scores_file.with_name("cost.json").read_bytes())
    scores = [entry.scores[name] for name in NOTE_SETS]
    return [
        f"`{entry.name}`",
        f"{cost['parameters'] / 1e6:.2f} M",
        *(" / ".join(str(row[key]) for key in ("chord", "root", "key", "numeral") if key in row) for row in scores),
        f"{cost['seconds_per_movement']} s",
        licence_of(entry),
    ]


def licence_of(entry: Entry) -> str:
    return entry.licence + ("" if entry.commercial_use else ", **non-commercial**")


def current_row(header: list[str], row: list[str]) -> list[str]:
    if not (named := re.fullmatch(r"ours: `(.+)` on (.+)", row[0])):
        return row
    scores = entries()[f"chordzoo/{named[1]}"].scores[named[2]]
    return [row[0], *(str(scores.get(metric, "-")) for metric in header[1:])]


def current_table(table: re.Match[str]) -> str:
    header, _, *rows = (line.removeprefix("| ").removesuffix(" |").split(" | ") for line in table[0].splitlines())
    if header == HEADER:
        ordered = sorted(
            (entry for entry in entries().own.values() if entry.reads == "audio" and entry.finds == "chords"),
            key=lambda entry: (entry.id != DEFAULT_MODEL, not (entry.home / "recipe.toml").exists()),
        )
        rows = [model_row(entry) for entry in ordered]
    if header == NOTE_HEADER:
        rows = [note_model_row(entry) for entry in entries().own.values() if entry.reads == "notes"]
    head = "".join(table[0].splitlines(keepends=True)[:2])
    return head + "".join(f"| {' | '.join(current_row(header, row))} |\n" for row in rows)


def with_current_tables(page: str) -> str:
    return re.sub(r"(^\|.*\n){2,}", current_table, page, flags=re.MULTILINE)


if __name__ == "__main__":
    root = Path(__file__).parents[2]
    for file in (root / "README.md", *(root / "docs").rglob("*.md")):
        write_text(file, with_current_tables(file.read_text(encoding="utf-8")))
