"""`chordzoo evaluate`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chordzoo.cli.console import finish, progress
from chordzoo.cli.options import Device, Jobs, VocabularyName
from chordzoo.errors import InputError, InputWarning

if TYPE_CHECKING:
    from chordzoo.harmony import Timeline


def evaluate(
    reference_dir: Annotated[Path, typer.Argument(help="Annotations, beside their recordings if --model is used.")],
    more_models: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    estimates: Annotated[list[Path] | None, typer.Option(help="A folder of results. Repeat it to compare.")] = None,
    model: Annotated[list[str] | None, typer.Option(help="A model to run. Give several to compare them.")] = None,
    audio_dir: Annotated[Path | None, typer.Option(help="The recordings, if they lie elsewhere.")] = None,
    output_format: Annotated[Literal["text", "json", "csv"], typer.Option("--format")] = "text",
    vocabulary: VocabularyName = None,
    device: Device = None,
    jobs: Jobs = None,
) -> None:
    """Score results or models against reference annotations."""
    if not (estimates or model) or (more_models and not model):
        raise typer.BadParameter("give one folder of references, and --estimates DIR or --model ID")

    from chordzoo.cli.recognizers import load_recognizer
    from chordzoo.data.corpora import find_annotations, pair_by_name
    from chordzoo.evaluation import metrics
    from chordzoo.evaluation.reports import REPORTS
    from chordzoo.harmony import Timeline
    from chordzoo.io.annotations import read_annotation, read_segments
    from chordzoo.io.audio import AUDIO_SUFFIXES
    from chordzoo.io.files import find_files
    from chordzoo.parallel import attempt_each

    problems: list[object] = []
    references, spans = {}, {}
    for song, file in find_annotations(reference_dir).items():
        try:
            segments = read_segments(file)
        except InputError as error:
            problems.append(error)
            continue
        # As in mir_eval, time before a reference's first row is not scored.
        spans[song] = (segments[0].start, segments[-1].end)
        references[song] = Timeline(segments).crop(*spans[song])
    if not references:
        finish([*problems, f"{reference_dir}: there are no readable annotations in this folder"])

    def score(folder: Path, files: list[Path], kind: str, read: Callable[[Path], "Timeline"]) -> metrics.Evaluation:
        paired = pair_by_name(list(references), files, folder)
        problems.extend(f"{song}: no {kind} in {folder}; scored as wrong" for song in references if song not in paired)
        found = {}
        for song, result in zip(
            paired, progress(attempt_each(read, paired.values(), jobs), len(paired), "Scoring"), strict=True
        ):
            if isinstance(result, Exception):
                problems.append(f"{result}; scored as wrong")
            else:
                found[song] = result.crop(*spans[song])
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return metrics.evaluate(references, found, vocabulary or "large")

    results = {
        str(folder): score(folder, list(find_annotations(folder).values()), "estimate", read_annotation)
        for folder in estimates or []
    }
    for name in [*(model or []), *(more_models or [])]:
        folder = audio_dir or reference_dir
        results[name] = score(folder, find_files(folder, AUDIO_SUFFIXES), "recording", load_recognizer([name], device))
    print(REPORTS[output_format](results), end="")
    finish(problems)
