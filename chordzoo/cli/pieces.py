"""Labelled notes as `train` and `evaluate` read them, and their scores as a table."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path

from chordzoo.cli.console import finish, report
from chordzoo.data.datasets import is_saved_dataset
from chordzoo.data.notes.corpora import read_pieces
from chordzoo.data.notes.pieces import Piece
from chordzoo.errors import InputError, require
from chordzoo.evaluation.note_metrics import evaluate_notes
from chordzoo.inference.choosing import load_model
from chordzoo.io.formats import as_cell


def read_labelled_notes(folder: Path, corpus: str, problems: list[object] | None = None) -> list[Piece]:
    """What cannot be read goes to `problems`, or else is reported."""
    if is_saved_dataset(folder):
        return list(map(Piece.of, require("datasets").load_from_disk(str(folder))))
    pieces, faults = read_pieces(corpus, folder)
    for fault in faults:
        (report if problems is None or not pieces else problems.append)(f"left out: {fault}")
    if not pieces:
        raise InputError(f"{folder}: no piece has both notes and labels; does --corpus name its layout?")
    return pieces


def score_models(
    models: list[str], folder: Path, corpus: str, split: str | None, device: str | None, output_format: str
) -> None:
    problems: list[object] = []
    pieces = [piece for piece in read_labelled_notes(folder, corpus, problems) if split in (None, piece.split)]
    if not pieces:
        raise InputError(f"{folder}: no piece is in the split {split!r}")
    print(
        table_of({name: evaluate_notes(load_model([name], device), pieces) for name in models}, output_format), end=""
    )
    finish(problems)


def table_of(results: Mapping[str, Mapping[str, float]], output_format: str) -> str:
    if output_format == "json":
        return json.dumps(results, indent=2) + "\n"
    metrics = list(dict.fromkeys(metric for scores in results.values() for metric in scores))
    if output_format == "csv":
        rows = [[as_cell(name), *(scores.get(metric, "") for metric in metrics)] for name, scores in results.items()]
        csv.writer(table := io.StringIO(), lineterminator="\n").writerows([["model", *metrics], *rows])
        return table.getvalue()
    width = max(map(len, [*metrics, ""]))
    lines = [" " * width + "".join(f"  {name:>6}" for name in results)]
    for metric in metrics:
        cells = {name: f"{100 * scores[metric]:.2f}" if metric in scores else "-" for name, scores in results.items()}
        lines.append(f"{metric:<{width}}" + "".join(f"  {cell:>{max(6, len(name))}}" for name, cell in cells.items()))
    return "\n".join([*lines, ""])
