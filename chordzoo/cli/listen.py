"""`chordzoo listen`."""

import json
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chordzoo.cli import options
from chordzoo.cli.console import report
from chordzoo.cli.options import option_in
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.errors import naming

_RAW, _SAVING = "Raw samples on standard input", "Saving"
_CHORD_SUFFIXES = (".txt", ".lab", ".json", ".jams", ".csv", ".mid")
_SOUND_SUFFIXES = (".wav", ".flac", ".ogg")


def listen(
    source: Annotated[Literal["-"] | None, typer.Argument(metavar="[-]", help="Read standard input.")] = None,
    device: Annotated[
        str | None, typer.Option(show_default="the system's", help="A microphone's number, or a part of its name.")
    ] = None,
    list_devices: Annotated[bool, typer.Option("--list-devices", help="List the microphones, and stop.")] = False,
    model: Annotated[str, typer.Option(help="An equichord: a folder, a registry id or a Hub id.")] = DEFAULT_MODEL,
    vocabulary: options.VocabularyName = None,
    delay: Annotated[float, typer.Option(min=0.19, max=5, help="Seconds to listen before naming a chord.")] = 0.4,
    noise_floor: Annotated[float, typer.Option(max=-1, help="Sound below this many decibels has no chord.")] = -80,
    key: Annotated[
        str | None,
        typer.Option(
            help="Spell for this key, such as Eb or F#m.", callback=options.checked_by("chordzoo.harmony.key:Key.parse")
        ),
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0.1, max=1e9, help="Stop after this long.")] = None,
    output_file: Annotated[
        Path | None,
        option_in(_SAVING, f"Save the chords as {', '.join(_CHORD_SUFFIXES)}.", "--output", "-o", dir_okay=False),
    ] = None,
    record: Annotated[
        Path | None, option_in(_SAVING, f"Save the sound as {', '.join(_SOUND_SUFFIXES)}.", dir_okay=False)
    ] = None,
    rate: Annotated[int | None, option_in(_RAW, "Their rate in hertz.", min=1000, max=768_000)] = None,
    channels: Annotated[int | None, option_in(_RAW, "How many are interleaved.", min=1, show_default="1")] = None,
    sample_format: Annotated[
        Literal["s16le", "s32le", "f32le"] | None, option_in(_RAW, "Their type.", show_default="s16le")
    ] = None,
) -> None:
    """Show the chords that a microphone hears. When piped, write each change as a line of JSON."""
    if list_devices:
        return _print_devices()
    if rate is None and (source or channels or sample_format):
        raise typer.BadParameter("raw samples on standard input need --rate")
    if rate is not None and (device or sys.stdin.isatty()):
        raise typer.BadParameter("--rate is for raw samples piped to standard input; a microphone sets its own")
    _check_target(output_file, _CHORD_SUFFIXES, "--output")
    _check_target(record, _SOUND_SUFFIXES, "--record")

    from chordzoo.cli.live_display import display
    from chordzoo.inference.live.listener import Listener
    from chordzoo.inference.live.session import Session
    from chordzoo.io.audio import live

    chosen = live.find_device(device) if rate is None else None
    sampling_rate = chosen.sampling_rate if chosen else rate or 0
    listener = Listener(sampling_rate, model, vocabulary, delay=delay, noise_floor=noise_floor)
    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        if chosen:
            sound = stack.enter_context(live.microphone(chosen))
        else:
            sound = live.raw_sound(sys.stdin.buffer, sampling_rate, channels or 1, sample_format or "s16le")
        session = Session(listener, sound, keeps_changes=output_file is not None)
        session.run(stack.enter_context(display(sound.name, key)) if sys.stdout.isatty() else _print, record, seconds)
    if output_file:
        from chordzoo.exports.writing import export

        export(session.segments(), output_file, key=key)
    saved = " and ".join(str(file) for file in (output_file, record) if file)
    if saved or session.problem or session.was_interrupted:
        ending = f"{session.problem} ({session.seconds:.1f} s heard)" if session.problem else None
        report((ending or f"stopped after {session.seconds:.1f} s") + (f"; saved {saved}" if saved else ""))
    raise typer.Exit(1 if session.problem else 0)


def _check_target(file: Path | None, suffixes: tuple[str, ...], option: str) -> None:
    """A performance cannot be repeated, so a file that could not be saved is refused before it starts."""
    if file is None:
        return
    if file.suffix.lower() not in suffixes:
        raise typer.BadParameter(f"its suffix is none of {', '.join(suffixes)}", param_hint=option)
    with naming(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=file.parent).close()


def _print(block: Any, changes: list[dict[str, Any]]) -> None:
    try:
        for change in changes:
            print(json.dumps(change), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python complains again as it exits.
        raise


def _print_devices() -> None:
    from chordzoo.io.audio.live import find_device, input_devices

    default = find_device(None)
    for device in input_devices():
        mark = "  (default)" if device == default else ""
        print(f"{device.number:3}  {device.name}, {device.host}, {device.sampling_rate} Hz{mark}")
