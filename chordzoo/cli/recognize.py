"""`chordzoo recognize`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chordzoo.cli.console import finish, progress, report
from chordzoo.cli.options import Device, Jobs, VocabularyName, checked_by
from chordzoo.errors import InputError
from chordzoo.io.files import write_bytes
from chordzoo.registry import DEFAULT_MODEL

_STANDARD_INPUT = Path("-")
_MUSIC, _COLLECTIONS = "For musicians", "For collections"

Format = Literal["text", "lab", "json", "jams", "csv", "midi", "html", "png"]


def _option(panel: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def recognize(
    inputs: Annotated[list[Path], typer.Argument(help="Audio files, folders of them, or - for standard input.")],
    model: Annotated[
        list[str] | None,
        typer.Option(show_default=DEFAULT_MODEL, help="A folder, a registry id or a Hub id. Several are combined."),
    ] = None,
    output_format: Annotated[Format, typer.Option("--format", help="html is a page that plays along.")] = "text",
    output_dir: Annotated[Path | None, typer.Option(help="Write a file per song here, not to standard output.")] = None,
    vocabulary: VocabularyName = None,
    retune: Annotated[
        bool | None, typer.Option(show_default="the model's", help="Correct the tuning over the whole semitone.")
    ] = None,
    key: Annotated[
        str | None,
        _option(
            _MUSIC,
            "The recording's key, such as Eb or F#m, for spelling.",
            show_default="estimated",
            callback=checked_by("chordzoo.harmony.key:Key.parse"),
        ),
    ] = None,
    transpose: Annotated[int, _option(_MUSIC, "Move every chord by this many semitones.")] = 0,
    capo: Annotated[int, _option(_MUSIC, "Charts show the shapes for a capo on this fret.", min=0, max=11)] = 0,
    instrument: Annotated[
        str | None,
        _option(
            _MUSIC,
            "For MIDI: guitar, organ, strings and more, or a program from 0 to 127.",
            show_default="piano",
            callback=checked_by("chordzoo.exports.midi:program_of"),
        ),
    ] = None,
    beats: Annotated[bool, _option(_MUSIC, "Give the chord on each beat that librosa finds.", "--beats")] = False,
    beats_file: Annotated[
        Path | None, _option(_MUSIC, "Take the beats from this file, or from a folder of files named as the songs are.")
    ] = None,
    jobs: Jobs = None,
    skip_existing: Annotated[
        bool, _option(_COLLECTIONS, "Pass over songs whose result is in --output-dir.", "--skip-existing")
    ] = False,
    overwrite: Annotated[
        bool, _option(_COLLECTIONS, "Replace annotations beside the recordings.", "--overwrite")
    ] = False,
    device: Device = None,
) -> None:
    """Print or write the chords of songs."""
    from chordzoo.beats import split_at_beats
    from chordzoo.cli.inputs import beat_finder, name_recordings, read_source
    from chordzoo.cli.outputs import check_standard_output, print_sheets
    from chordzoo.cli.recognizers import credit_for, load_recognizer
    from chordzoo.cli.sharing import Share
    from chordzoo.exports import Sheet, render
    from chordzoo.harmony.key import Key
    from chordzoo.parallel import attempt_each

    several = len(inputs) > 1 or inputs[0].is_dir()
    if output_dir is None:
        check_standard_output(output_format, several, skip_existing)
    names, problems = name_recordings(inputs)
    if not any(file == _STANDARD_INPUT or os.path.exists(file) for file in names):
        finish([*problems, *(f"{file}: no such file or directory" for file in names)])
    find_beats = beat_finder(beats_file, names) if beats or beats_file else None
    targets = {file: output_dir / f"{name}.{output_format}" for file, name in names.items()} if output_dir else {}
    # Shared out before any is skipped, so that all processes agree however far the others have come.
    share = Share.from_environment()
    files = [file for file in share.of(list(names)) if not (skip_existing and targets[file].is_file())]
    if not files:
        return finish(problems)
    models = model or [DEFAULT_MODEL]
    recognizer = load_recognizer(models, device or share.device(), vocabulary, retune)
    credit, named_key = credit_for(models), Key.parse(key) if key else None
    # A recording's own annotation may be someone's work, which cannot be made again.
    precious = {
        os.path.realpath(path) for file in names for path in (file, f"{file.parent / file.stem}.{output_format}")
    }

    def work(file: Path) -> Sheet | None:
        target = targets.get(file)
        if target and not overwrite and target.exists() and os.path.realpath(target) in precious:
            raise InputError(f"{target}: lies beside its recording, so it was kept; pass --overwrite to replace it")
        source = sys.stdin.buffer.read() if file == _STANDARD_INPUT else read_source(file)
        timeline = recognizer(source)
        segments = split_at_beats(timeline, find_beats(file, source)) if find_beats else list(timeline)
        sheet = Sheet(segments, file.stem, source, named_key, transpose, capo, instrument or "piano", credit)
        if target is None:
            return sheet
        write_bytes(target, render(sheet, output_format))
        return None

    failures: list[Exception] = [*problems]

    def sheets() -> Iterator[tuple[str, Sheet]]:
        results = progress(attempt_each(work, files, jobs or share.jobs()), len(files), "Recognizing")
        for file, result in zip(files, results, strict=True):
            if isinstance(result, Exception):
                failures.append(result)
                report(result)
            elif result is not None:
                yield str(file), result

    for problem in problems:
        report(problem)
    print_sheets(sheets(), output_format, named=several and output_dir is None)
    raise typer.Exit(1 if failures else 0)
