"""Cross-validation of a model that reads notes."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.data.splits import fold_numbers
from chordzoo.evaluation.note_metrics import evaluate_notes
from chordzoo.hub.facts import CROSS_VALIDATION_FILE
from chordzoo.io.files import write_text
from chordzoo.training import run
from chordzoo.training.recipe import Recipe


def cross_validate(
    recipe: Recipe, sources: Mapping[str, Sequence[Piece]], folds: int, folder: Path, resume: bool
) -> dict[str, dict[str, float]]:
    """Scores by fold, and their mean; empty but in the main process. Four folds are the paper's, if it has any."""
    if folds != 4 or not any(piece.split.startswith("fold-") for pieces in sources.values() for piece in pieces):
        sources = _with_new_folds(sources, folds, recipe.training.seed)
    results = {}
    for fold in range(1, folds + 1):
        first, *later = (replace(stage, windows=replace(stage.windows, fold=fold)) for stage in recipe.stages)
        model = run.train(replace(first, then=tuple(later)), sources, folder / (name := f"fold-{fold}"), resume)
        results[name] = evaluate_notes(
            model, [piece for pieces in sources.values() for piece in pieces if piece.split == name]
        )
    if os.environ.get("RANK", "0") != "0":
        return {}
    names = dict.fromkeys(name for scores in results.values() for name in scores)
    overall = {name: mean(scores[name] for scores in results.values() if name in scores) for name in names}
    record = {"model": f"{folds}-fold cross-validation", "overall": overall, "folds": results}
    write_text(folder / CROSS_VALIDATION_FILE, json.dumps(record, indent=2) + "\n")
    return results | {"mean": overall}


def _with_new_folds(sources: Mapping[str, Sequence[Piece]], folds: int, seed: int) -> dict[str, list[Piece]]:
    groups = [
        piece.group for pieces in sources.values() for piece in pieces if piece.split.startswith((TRAIN, "fold-"))
    ]
    splits = {group: f"fold-{fold + 1}" for group, fold in zip(groups, fold_numbers(groups, folds, seed), strict=True)}
    return {
        name: [replace(piece, split=splits.get(piece.group, piece.split)) for piece in pieces]
        for name, pieces in sources.items()
    }
