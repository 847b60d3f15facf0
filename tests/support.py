"""Helpers that several test files share."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest import mock

import soundfile
from make_song import CHORD_SECONDS, PROGRESSION, SAMPLING_RATE, play

from chordzoo import Chord, Segment, Timeline, evaluate
from chordzoo.cli import main
from chordzoo.io.formats import to_lab


def timeline_of(chords, seconds=CHORD_SECONDS):
    return Timeline(Segment(at * seconds, (at + 1) * seconds, Chord.parse(chord)) for at, chord in enumerate(chords))


def write_song(path, chords):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, play(chords), SAMPLING_RATE)
    path.with_suffix(".lab").write_text(to_lab(timeline_of(chords)))


def majmin(segments, chords=PROGRESSION):
    return evaluate({"song": timeline_of(chords)}, {"song": segments}).overall["majmin"]


def held_chords(segments):
    return [segment["chord"] for segment in segments if segment["end"] - segment["start"] > 0.5]


def run(*arguments):
    """The command, in this process, which spares each test the import of PyTorch."""
    out, err = io.StringIO(), io.StringIO()
    with mock.patch.object(sys, "argv", ["chordzoo", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())
