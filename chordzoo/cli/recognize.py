"""`chordzoo recognize`."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chordzoo.cli.console import finish, progress, report
from chordzoo.cli.options import Device, Jobs, VocabularyName, checked_by
from chordzoo.defaults import DEFAULT_MODEL, DEFAULT_NOTE_MODEL
from chordzoo.errors import InputError
from chordzoo.io.files import write_bytes

_MUSIC, _COLLECTIONS = "For musicians", "For collections"
_ONLY_FOR = {"html": "audio", "rntxt": "notes", "romantext": "notes", "musicxml": "notes"}

Format = Literal["text", "lab", "json", "jams", "csv", "midi", "html", "png", "rntxt", "romantext", "musicxml"]


def _option(panel: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def recognize(
    inputs: Annotated[
        list[Path], typer.Argument(help="Recordings, scores or MIDI files, folders of them, or - for standard input.")
    ],
    model: Annotated[
        list[str] | None,
        typer.Option(
            show_default=f"{DEFAULT_MODEL}, or {DEFAULT_NOTE_MODEL} for notes",
            help="A folder, a registry id or a Hub id. Several are combined.",
        ),
    ] = None,
    output_format: Annotated[
        Format,
        typer.Option("--format", help="html is a page that plays along. rntxt (RomanText) and musicxml are for notes."),
    ] = "text",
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
    beats: Annotated[
        bool, _option(_MUSIC, "Give the chord on each beat: a score's own, or those that librosa finds.", "--beats")
    ] = False,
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
    from chordzoo.charts.on_beats import split_at_beats, split_at_written_beats
    from chordzoo.cli.inputs import STANDARD_INPUT, Results, beat_finder, hold_input, name_recordings
    from chordzoo.cli.outputs import check_standard_output, print_results
    from chordzoo.cli.recognizers import Recognizers, credit_for, kinds_read_by
    from chordzoo.exports import Sheet, render
    from chordzoo.harmony.key import Key
    from chordzoo.inference.processes import Share
    from chordzoo.io.kinds import holds_notes
    from chordzoo.parallel import attempt_each

    several = len(inputs) > 1 or inputs[0].is_dir()
    if output_dir is None:
        check_standard_output(output_format, several, skip_existing)
    kinds = kinds_read_by(model) if any(path.is_dir() for path in inputs) else ()
    if not model and output_format in _ONLY_FOR:
        kinds = (_ONLY_FOR[output_format],)
    names, problems = name_recordings(inputs, kinds, Results(output_dir, f".{output_format}") if output_dir else None)
    if not any(file == STANDARD_INPUT or os.path.exists(file) for file in names):
        finish([*problems, *(f"{file}: no such file or directory" for file in names)])
    find_beats = beat_finder(beats_file, names) if beats or beats_file else None
    targets = {file: output_dir / f"{name}.{output_format}" for file, name in names.items()} if output_dir else {}
    # Shared out before any is skipped, so that all processes agree however far the others have come.
    share = Share.from_environment()
    files = [file for file in share.of(list(names)) if not (skip_existing and targets[file].is_file())]
    if not files:
        return finish(problems)
    recognizers = Recognizers(model, device or share.device(), vocabulary, retune)
    for models in set(map(recognizers.models_for, files)):
        recognizers.load(models)
    named_key = Key.parse(key) if key else None
    # A recording's own annotation may be someone's work, which cannot be made again.
    precious = {
        os.path.realpath(path) for file in names for path in (file, f"{file.parent / file.stem}.{output_format}")
    }

    def work(file: Path) -> bytes | None:
        target = targets.get(file)
        if target and not overwrite and target.exists() and os.path.realpath(target) in precious:
            raise InputError(f"{target}: lies beside its recording, so it was kept; pass --overwrite to replace it")
        source = hold_input(file)
        models = recognizers.models_for(source)
        timeline = recognizers.load(models)(source)
        audio, notes = (None, source) if holds_notes(source) else (source, None)
        sheet = Sheet(
            list(timeline),
            file.stem,
            audio,
            named_key,
            transpose,
            capo,
            instrument or "piano",
            credit_for(models),
            notes,
        )
        if notes and beats and not beats_file:
            sheet = replace(sheet, segments=split_at_written_beats(timeline, sheet.score))
        elif find_beats:
            sheet = replace(sheet, segments=split_at_beats(timeline, find_beats(file, source)))
        try:
            content = render(sheet, output_format)
        except InputError as error:
            raise InputError(f"{file}: {error}") from error
        if target is None:
            return content
        write_bytes(target, content)
        return None

    failures: list[Exception] = [*problems]

    def rendered() -> Iterator[tuple[str, bytes]]:
        results = progress(attempt_each(work, files, jobs or share.jobs()), len(files), "Recognizing")
        for file, result in zip(files, results, strict=True):
            if isinstance(result, Exception):
                failures.append(result)
                report(result)
            elif result is not None:
                yield str(file), result

    for problem in problems:
        report(problem)
    print_results(rendered(), output_format, named=several and output_dir is None)
    raise typer.Exit(1 if failures else 0)
