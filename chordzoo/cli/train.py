"""`chordzoo train`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from chordzoo.cli.console import report
from chordzoo.cli.options import Annotator, AudioDir, CorpusName, VocabularyName, refuse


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
    max_steps: Annotated[
        int | None, typer.Option(min=1, show_default="the recipe's; for fine-tuning, by the amount of music")
    ] = None,
    folds: Annotated[int | None, typer.Option(min=2, help="Cross-validate first, each fold in a subfolder.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last whole checkpoint.")] = False,
    vocabulary: VocabularyName = None,
    corpus: CorpusName = "folder",
    audio_dir: AudioDir = None,
    annotator: Annotator = None,
    device: Annotated[
        str | None, typer.Option(show_default="a GPU if there is one, but not mps", help="cpu, cuda, cuda:N or mps.")
    ] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Change the recipe. Repeatable.")
    ] = None,
) -> None:
    """Train a model from a recipe, or fine-tune one."""
    from chordzoo.training.devices import reserve

    device = reserve(device)

    from chordzoo.processes import Share
    from chordzoo.training import run
    from chordzoo.training.building import kind_trained_by
    from chordzoo.training.cross_validation import cross_validate
    from chordzoo.training.fine_tuning.verdict import Verdict
    from chordzoo.training.recipe import load_recipe, refuse_unused
    from chordzoo.training.sources import name_of, read_sources

    shorthands = {"training.max_steps": max_steps, "model.vocabulary": vocabulary}
    changes = [*(changes or ()), *(f"{key}={value}" for key, value in shorthands.items() if value is not None)]
    recipe = load_recipe(recipe_or_model, changes)
    kind = kind_trained_by(recipe)
    refuse_unused(changes, kind, list(map(name_of, data)))
    if kind != "audio":
        recipe = load_recipe(recipe_or_model, [*changes, "fine_tuning=false"])
    if kind == "notes":
        refuse("does not apply to a model that reads notes", audio_dir=audio_dir, annotator=annotator)
    if kind == "beats":
        layout = None if corpus == "folder" else corpus
        refuse("does not apply to a beat tracker", vocabulary=vocabulary, corpus=layout, annotator=annotator)
    sources = read_sources(recipe, kind, data, report, corpus, audio_dir, annotator)
    if folds:
        if recipe.fine_tuning:  # The folds do the checking, so no run need hold more songs out.
            recipe = replace(recipe, fine_tuning=replace(recipe.fine_tuning, hold_out=0))
        print(cross_validate(recipe, sources, folds, output_dir, resume, device), end="", flush=True)
    run.train(recipe, sources, output_dir, resume, device)
    if Share.from_environment().rank == 0 and (verdict := Verdict.saved_in(output_dir)):
        print(verdict)
