"""`chordzoo train`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chordzoo.cli.console import report
from chordzoo.cli.options import AudioDir, CorpusName, VocabularyName
from chordzoo.errors import InputError

if TYPE_CHECKING:
    from chordzoo.data.audio.songs import Song
    from chordzoo.training.recipe import Recipe


def train(
    recipe_or_model: Annotated[
        str,
        typer.Argument(
            help="A recipe (equichord, or FILE.toml) to train, or a model (chordzoo/equichord) to fine-tune."
        ),
    ],
    data: Annotated[
        list[Path], typer.Option(help="Recordings or scores beside their annotations, or a saved dataset. Repeatable.")
    ],
    output_dir: Annotated[Path, typer.Option(help="Becomes a model that --model accepts.")],
    max_steps: Annotated[int | None, typer.Option(min=1)] = None,
    folds: Annotated[int | None, typer.Option(min=2, help="Cross-validate first, each fold in a subfolder.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last whole checkpoint.")] = False,
    vocabulary: VocabularyName = None,
    corpus: CorpusName = "folder",
    audio_dir: AudioDir = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Change the recipe. Repeatable.")
    ] = None,
) -> None:
    """Train a model from a recipe, or fine-tune one."""
    from chordzoo.cli.pieces import read_labelled_notes
    from chordzoo.training.recipe import load_recipe

    changes = [*(changes or [])]
    changes += [f"training.max_steps={max_steps}"] * (max_steps is not None)
    changes += [f"model.vocabulary={vocabulary}"] * (vocabulary is not None)
    recipe = load_recipe(recipe_or_model, changes)
    reads_notes = _reads_notes(recipe)
    sources: dict[str, list[Any]] = {}
    for folder in dict.fromkeys(data):
        name = Path(os.path.abspath(folder)).name
        layout = recipe.sources.get(name, {}).get("corpus", corpus) if corpus == "folder" else corpus
        found = read_labelled_notes(folder, layout) if reads_notes else _read_songs(folder, layout, audio_dir)
        sources.setdefault(name, []).extend(found)

    from chordzoo.training import run

    if folds:
        (_cross_validate_notes if reads_notes else _cross_validate)(recipe, sources, folds, output_dir, resume)
    run.train(recipe, sources, output_dir, resume)


def _reads_notes(recipe: "Recipe") -> bool:
    from chordzoo.training.building import build_model

    return build_model(recipe).input_modalities == "notes"


def _read_songs(folder: Path, corpus: str, audio_dir: Path | None) -> "list[Song]":
    from chordzoo.data.audio.corpora import read_corpus
    from chordzoo.data.datasets import is_saved_dataset, songs_of
    from chordzoo.errors import require

    if is_saved_dataset(folder):
        songs, problems = list(songs_of(require("datasets").load_from_disk(str(folder)))), []
    else:
        found = read_corpus(corpus, folder, audio_dir)
        songs, problems = found.songs, found.problems
    for problem in [*problems, *(f"{song.id}: no recording is paired with it" for song in songs if not song.audio)]:
        report(f"left out: {problem}")
    if not any(song.audio for song in songs):
        raise InputError(f"{folder}: no annotation is paired with a recording")
    return [song for song in songs if song.audio]


def _cross_validate_notes(
    recipe: "Recipe", sources: "dict[str, list[Any]]", folds: int, folder: Path, resume: bool
) -> None:
    from chordzoo.cli.pieces import table_of
    from chordzoo.training.notes.folds import cross_validate

    if results := cross_validate(recipe, sources, folds, folder, resume):
        print(table_of(results, "text"), end="")


def _cross_validate(recipe: "Recipe", sources: "dict[str, list[Song]]", folds: int, folder: Path, resume: bool) -> None:
    """Score every song with the model that did not see it, and write cross-validation.json."""
    from chordzoo import ChordRecognitionPipeline
    from chordzoo.data.splits import fold_numbers
    from chordzoo.evaluation.metrics import evaluate
    from chordzoo.evaluation.reports import to_json, to_text
    from chordzoo.hub.facts import CROSS_VALIDATION_FILE
    from chordzoo.io.files import write_text
    from chordzoo.training import run

    groups = [song.group for songs in sources.values() for song in songs]
    fold_of = dict(zip(groups, fold_numbers(groups, folds, recipe.training.seed), strict=True))
    is_main = os.environ.get("RANK", "0") == "0"
    references, estimates = {}, {}
    for fold in range(folds):
        seen = {name: [song for song in songs if fold_of[song.group] != fold] for name, songs in sources.items()}
        model = run.train(
            recipe, {name: songs for name, songs in seen.items() if songs}, folder / f"fold-{fold + 1}", resume
        )
        recognizer = ChordRecognitionPipeline(model, device=model.device)
        for name, songs in sources.items():
            for song in songs:
                if is_main and fold_of[song.group] == fold:
                    references[key := f"fold-{fold + 1}/{name}/{song.id}"] = song.timeline
                    try:
                        estimates[key] = recognizer(song.audio)
                    except InputError as error:
                        report(error)
    if is_main:
        results = {f"{folds}-fold cross-validation": evaluate(references, estimates)}
        write_text(folder / CROSS_VALIDATION_FILE, to_json(results))
        print(to_text(results), end="")
