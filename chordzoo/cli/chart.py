"""`chordzoo chart`."""

from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from chordzoo.cli import options
from chordzoo.cli.options import MUSICIANS, checked_by, option_in, refuse, warn_unused
from chordzoo.cli.outputs import Output, choose_format

Format = Literal["text", "html", "chordpro", "musicxml", "midi", "jams", "json", "lab"]

_PRINTED = ("text", "html", "chordpro", "musicxml", "json")  # JSON records how a chart is to be printed.
_BARS = "Beats and bars"


def chart(
    inputs: options.Inputs,
    model: options.ModelNames = None,
    output_format: Annotated[
        Format | None,
        typer.Option("--format", show_default="text", help="html is a page that plays along; musicxml a lead sheet."),
    ] = None,
    output_file: options.OutputFile = None,
    output_dir: options.OutputDir = None,
    vocabulary: options.VocabularyName = None,
    retune: options.Retune = None,
    tuning: options.Tuning = None,
    track: options.Track = None,
    parts: options.Parts = None,
    ignore_symbols: options.IgnoreSymbols = False,
    key: options.KeyName = None,
    transpose: options.Transpose = 0,
    capo: Annotated[int, option_in(MUSICIANS, "Show the shapes for a capo on this fret.", min=0, max=11)] = 0,
    notation: Annotated[
        Literal["letters", "roman", "nashville"], option_in(MUSICIANS, "Write G7 in C major as G7, V7 or 5(7).")
    ] = "letters",
    instrument: options.Instrument = None,
    tempo: Annotated[
        float | None,
        option_in(_BARS, "Roughly the beats in a minute, if they came out half or double.", min=30, max=300),
    ] = None,
    metre: Annotated[
        str | None,
        option_in(
            _BARS,
            "Such as 4/4, 3/4 or 6/8.",
            "--metre",
            "--meter",
            callback=checked_by("chordzoo.harmony.beats:beats_per_bar"),
        ),
    ] = None,
    beats_file: Annotated[
        Path | None, option_in(_BARS, "Take the beats, and the bars if it has them, from this file or folder of files.")
    ] = None,
    beat_model: Annotated[str | None, option_in(_BARS, "A beat tracker's folder or id, in place of ours.")] = None,
    jobs: options.Jobs = None,
    skip_existing: options.SkipExisting = False,
    overwrite: options.Overwrite = False,
    device: options.Device = None,
) -> None:
    """Print or write charts: a song's chords in bars, with its key, tempo and sections."""
    from chordzoo.inference.beats import load_tracker
    from chordzoo.inference.chart import Charter, ChartRenderer
    from chordzoo.inference.recognizer import Recognizer
    from chordzoo.inference.sheets import beats_from
    from chordzoo.processes import Share

    chosen = choose_format(output_format, output_file, get_args(Format))
    if chosen not in _PRINTED:
        reason = f"changes only how a chart is printed, so {chosen} keeps the chords that sound"
        warn_unused(reason, capo=capo or None, notation=None if notation == "letters" else notation)
    if chosen != "midi":
        warn_unused(f"is for MIDI, and does nothing to {chosen}", instrument=instrument)
    if beats_file:
        refuse("cannot change the beats of --beats-file", tempo=tempo)
    output = Output(inputs, chosen, output_file, output_dir, skip_existing, overwrite)
    reading = {"track": track, "tuning": tuning, "parts": parts, "symbols": False if ignore_symbols else None}
    recognizer = Recognizer(
        model, device or Share.from_environment().device(), retune, vocabulary=vocabulary, **reading
    )
    batch = output.plan(recognizer.kinds())
    options.check_kinds(batch.kinds(), retune, track, tuning, parts, ignore_symbols)
    given_beats = beats_from(beats_file, batch.names, metre) if beats_file else None
    recognizer.load_for(batch.files)
    charter = Charter(recognizer, key, transpose, capo, notation, tempo, metre, beat_model and load_tracker(beat_model))
    output.deliver(batch, ChartRenderer(charter, chosen, instrument, given_beats), jobs, "Charting")
