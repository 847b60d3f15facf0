"""`chordzoo render`."""

import pkgutil
from pathlib import Path
from typing import Annotated

import typer

from chordzoo.cli.console import finish, progress, report
from chordzoo.cli.options import CorpusName, Jobs, Only, one_of
from chordzoo.errors import InputError


def render(
    source: Annotated[Path, typer.Argument(help="MIDI files beside their annotations, or a corpus.")],
    output_dir: Annotated[Path, typer.Option(help="Where the audio and its labels go. Finished songs are kept.")],
    corpus: CorpusName = "folder",
    soundfont: Annotated[
        list[Path] | None, typer.Option(show_default="all installed", help="A soundfont to draw from. Repeatable.")
    ] = None,
    variations: Annotated[int, typer.Option(min=1, help="Renderings of each song.")] = 1,
    seconds: Annotated[float | None, typer.Option(min=1, help="Render a random excerpt of this length.")] = None,
    arrange: Annotated[bool, typer.Option("--arrange", help="Invent a band for chords that have no MIDI.")] = False,
    style: Annotated[
        str | None,
        typer.Option(
            callback=one_of(lambda: pkgutil.resolve_name("chordzoo.data.audio.rendering.styles:STYLES")),
            help="Arrange every song from its chords, as plain, pop, charted, jazz, duo, rock, fast, solo, single or "
            "empty-room.",
        ),
    ] = None,
    vary: Annotated[bool, typer.Option(help="Redraw instruments, mix and tempo.")] = True,
    only: Only = "",
    sampling_rate: Annotated[int, typer.Option(min=8000, max=96000)] = 22050,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    jobs: Jobs = None,
) -> None:
    """Make labelled audio from labelled MIDI, with FluidSynth."""
    from chordzoo.data.audio.corpora import read_corpus
    from chordzoo.data.audio.rendering.render import RenderSettings, render_song
    from chordzoo.data.audio.rendering.synthesizer import check_synthesizer
    from chordzoo.parallel import attempt_each

    settings = RenderSettings(check_synthesizer(soundfont or []), sampling_rate, seconds, vary, seed, style)
    arrange = arrange or style is not None
    found = read_corpus(corpus, source, only=only)
    for problem in found.problems:
        report(f"left out: {problem}")
    songs = [song for song in found.songs if song.midi or arrange]
    if not songs:
        raise InputError(f"{source}: no MIDI file is paired with an annotation; for chords alone, pass --arrange")
    for song in found.songs:
        if not (song.midi or arrange):
            report(f"left out: {song.id}: no aligned MIDI file")
    renderings = [(song, variation) for variation in range(variations) for song in songs]
    results = attempt_each(lambda rendering: render_song(*rendering, output_dir, settings), renderings, jobs)
    finish(progress(results, len(renderings), "Rendering"))
