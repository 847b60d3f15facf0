"""Chen and Su's four-fold protocol: python -m benchmarks.papers.folds DATA RUNS CORPUS MODEL [--folds 1 2 3 4]

DATA is what build_scores.py wrote, and CORPUS is bps_fh or bach_wtc1. MODEL is equichord-roman or a variant of the
Harmony Transformer. Finished runs are kept in RUNS, so it can be stopped and started again.
"""

import argparse
import json
import shutil
from dataclasses import replace
from pathlib import Path
from statistics import mean, pstdev

from benchmarks.accuracy.note_accuracy import load_pieces
from chordzoo import ChordModel, evaluate_notes
from chordzoo.training import run
from chordzoo.training.notes.validation import VALIDATION_FILE, merit
from chordzoo.training.recipe import load_recipe

Scores = dict[str, dict[str, float]]
METRICS = {"chords": ("chord", "chord_segmentation"), "roman": ("key", "numeral", "numeral_segmentation")}
# The preludes are a tenth of the sonatas, so they get fewer steps, and dropout.
BACH = ["model.dropout=0.1", "windows.epoch_steps=100"]
BACH_STEPS = 700


def transformer_fold(data: Path, runs: Path, corpus: str, variant: str, fold: int) -> Scores:
    """`best` is the paper's figure: the checkpoint that does best on the very fold that is reported.

    The first stage of ht-star-chords is ht-star-roman, so one run gives both.
    """
    changes = [f"windows.fold={fold}"]
    if variant != "ht-star":
        changes.append(f"model.variant={variant}")
    recipe = load_recipe("ht-star-chords", changes + BACH if corpus == "bach_wtc1" else changes)
    if corpus == "bach_wtc1":
        recipe = replace(recipe, training=replace(recipe.training, max_steps=BACH_STEPS))
    folder = runs / f"{variant}-chords-{fold}"
    run.train(recipe, {corpus: load_pieces(data, corpus, "fold-")}, folder, resume=True)
    scores: Scores = {"last": {}, "best": {}, "decoded": {}}
    for task, stages in {"chords": [folder / "stage-1", folder], "roman": [folder / "stage-1"]}.items():
        history = [row for stage in stages for row in json.loads((stage / VALIDATION_FILE).read_bytes())]
        rows = {
            "last": history[-1],
            "best": max(history, key=lambda row: merit(row, task)),
            "decoded": evaluate_notes(
                ChordModel.from_pretrained(stages[-1]), load_pieces(data, corpus, f"fold-{fold}")
            ),
        }
        for name, row in rows.items():
            scores[name] |= {metric: row[metric] for metric in METRICS[task]}
    return scores


def equichord_fold(data: Path, runs: Path, corpus: str, fold: int) -> Scores:
    recipe, folder = load_recipe("equichord-roman"), runs / f"equichord-roman-{fold}"
    [last] = recipe.then
    recipe = replace(recipe, then=(replace(last, windows=replace(last.windows, fold=fold)),))
    if (first := runs / "equichord-roman-1" / "stage-1").is_dir() and not (folder / "stage-1").exists():
        shutil.copytree(first, folder / "stage-1", ignore=shutil.ignore_patterns("checkpoint-*"))
    model = run.train(recipe, {name: load_pieces(data, name, "") for name in recipe.sources}, folder, resume=True)
    return {"decoded": evaluate_notes(model, load_pieces(data, corpus, f"fold-{fold}"))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in {"data": Path, "runs": Path, "corpus": str, "model": str}.items():
        parser.add_argument(name, type=kind)
    parser.add_argument("--folds", nargs="+", type=int, default=[1, 2, 3, 4])
    given = parser.parse_args()
    folds = [
        equichord_fold(given.data, given.runs, given.corpus, fold)
        if given.model == "equichord-roman"
        else transformer_fold(given.data, given.runs / given.corpus, given.corpus, given.model, fold)
        for fold in given.folds
    ]
    for name, metrics in folds[0].items():
        for metric in metrics:
            values = [100 * fold[name][metric] for fold in folds]
            print(
                f"{name} {metric}: {mean(values):.2f} ± {pstdev(values):.2f}  ({' '.join(f'{x:.1f}' for x in values)})"
            )


if __name__ == "__main__":
    main()
