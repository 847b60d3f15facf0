"""`chordzoo evaluate`."""

from typing import Annotated, Literal

import typer

from chordzoo.cli.console import finish
from chordzoo.cli.options import AudioDir, Device, EstimateDirs, Jobs, Models, ReferenceDir, VocabularyName


def evaluate(
    reference_dir: ReferenceDir,
    more_models: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    estimates: EstimateDirs = None,
    model: Models = None,
    audio_dir: AudioDir = None,
    output_format: Annotated[Literal["text", "json", "csv"], typer.Option("--format")] = "text",
    vocabulary: VocabularyName = None,
    device: Device = None,
    jobs: Jobs = None,
    corpus: Annotated[
        str, typer.Option(help="For models that read notes: the layout, as `train` takes it.")
    ] = "folder",
    split: Annotated[
        str | None, typer.Option(help="For models that read notes: only test, fold-1 or the like.")
    ] = None,
) -> None:
    """Score results or models against reference annotations."""
    if not (estimates or model) or (more_models and not model):
        raise typer.BadParameter("give one folder of references, and --estimates DIR or --model ID")

    from chordzoo.inference.choosing import kind_read_by

    if model and kind_read_by(model[0]) == "notes":
        from chordzoo.cli.pieces import score_models

        if estimates:
            raise typer.BadParameter("--estimates cannot be compared with a model that reads notes")
        return score_models([*model, *(more_models or [])], reference_dir, corpus, split, device, output_format)

    from chordzoo.cli.scoring import References
    from chordzoo.evaluation.reports import REPORTS

    songs = References(reference_dir, audio_dir, device, jobs)
    results = songs.evaluate(estimates or [], [*(model or []), *(more_models or [])], vocabulary or "large")
    print(REPORTS[output_format](results), end="")
    finish(songs.problems)
