"""`chordzoo recognize`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chordzoo.cli.console import finish, progress, report
from chordzoo.cli.options import Device, Jobs, VocabularyName
from chordzoo.errors import InputError
from chordzoo.io.files import write_text
from chordzoo.registry import DEFAULT_MODEL

if TYPE_CHECKING:
    from chordzoo.harmony import Timeline

_STANDARD_INPUT = Path("-")


def recognize(
    inputs: Annotated[list[Path], typer.Argument(help="Audio files, folders of them, or - for standard input.")],
    model: Annotated[
        list[str] | None,
        typer.Option(show_default=DEFAULT_MODEL, help="A folder, a registry id or a Hub id. Several are combined."),
    ] = None,
    output_format: Annotated[Literal["text", "lab", "json"], typer.Option("--format")] = "text",
    output_dir: Annotated[Path | None, typer.Option(help="Write a file per song here, not to standard output.")] = None,
    vocabulary: VocabularyName = None,
    retune: Annotated[
        bool | None, typer.Option(show_default="the model's", help="Correct the tuning over the whole semitone.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace annotations beside the recordings.")] = False,
    device: Device = None,
    jobs: Jobs = None,
) -> None:
    """Print or write the chords of songs."""
    from chordzoo.cli.inputs import name_recordings
    from chordzoo.cli.recognizers import load_recognizer
    from chordzoo.io.formats import FORMATS, join_songs
    from chordzoo.parallel import attempt_each

    names, problems = name_recordings(inputs)
    if not any(file == _STANDARD_INPUT or os.path.exists(file) for file in names):
        finish([*problems, *(f"{file}: no such file or directory" for file in names)])
    recognizer = load_recognizer(model or [DEFAULT_MODEL], device, vocabulary, retune)
    # A recording's own annotation may be someone's work, which cannot be made again.
    precious = {
        os.path.realpath(path) for file in names for path in (file, f"{file.parent / file.stem}.{output_format}")
    }

    def work(file: Path) -> "Timeline":
        target = output_dir and output_dir / f"{names[file]}.{output_format}"
        if target and not overwrite and target.exists() and os.path.realpath(target) in precious:
            raise InputError(f"{target}: lies beside its recording, so it was kept; pass --overwrite to replace it")
        timeline = recognizer(sys.stdin.buffer if file == _STANDARD_INPUT else file)
        if target:
            write_text(target, FORMATS[output_format](timeline))
        return timeline

    failures: list[Exception] = [*problems]

    def songs() -> Iterator[tuple[str, "Timeline"]]:
        for file, result in zip(
            names, progress(attempt_each(work, names, jobs), len(names), "Recognizing"), strict=True
        ):
            if isinstance(result, Exception):
                failures.append(result)
                report(result)
            elif output_dir is None:
                yield str(file), result

    for problem in problems:
        report(problem)
    several = output_dir is None and (len(inputs) > 1 or inputs[0].is_dir())
    for text in (
        join_songs(songs(), output_format) if several else (FORMATS[output_format](song) for _, song in songs())
    ):
        print(text, end="", flush=True)
    raise typer.Exit(1 if failures else 0)
