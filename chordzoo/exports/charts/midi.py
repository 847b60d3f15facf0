"""A chart as MIDI whose bars and tempo follow the recording, so that both line up from time 0 in a DAW."""

import io
from collections.abc import Iterator
from itertools import groupby, pairwise

import mido
import numpy as np

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import headings_of
from chordzoo.exports.charts.tempo_map import TempoMap, tempo_map
from chordzoo.exports.midi import VELOCITY, program_of, voicing
from chordzoo.harmony.key import note_name

_TICKS_PER_QUARTER, _CLOCKS_PER_QUARTER = 960, 24
_SLOWEST = 2**24 - 1

_Event = tuple[float, mido.Message | mido.MetaMessage]


def to_midi(chart: Chart, instrument: str | int = "piano") -> bytes:
    grid = tempo_map(chart)

    def placed(events: Iterator[_Event]) -> list[_Event]:
        timed = list(events)
        places = np.interp([time for time, _ in timed], grid.times, grid.places)
        return [(place, message) for place, (_, message) in zip(places, timed, strict=True)]

    tracks = [_track([*_grid(grid), *placed(_marks(chart))]), _track(placed(_notes(chart, instrument)))]
    mido.MidiFile(ticks_per_beat=_TICKS_PER_QUARTER, tracks=tracks).save(file=(file := io.BytesIO()))
    return file.getvalue()


def _track(events: list[_Event]) -> mido.MidiTrack:
    ticked = sorted(((round(place * _TICKS_PER_QUARTER), message) for place, message in events), key=lambda x: x[0])
    reached = 0
    for tick, message in ticked:
        message.time, reached = tick - reached, tick
    return mido.MidiTrack(message for _, message in ticked)


def _grid(grid: TempoMap) -> Iterator[_Event]:
    last_at_each_place = {round(place, 6): (metre, click) for place, metre, click in grid.signatures}
    for (metre, click), same in groupby(last_at_each_place, last_at_each_place.__getitem__):
        clocks = min(max(round(_CLOCKS_PER_QUARTER * click), 1), 255)
        yield next(same), mido.MetaMessage("time_signature", **metre._asdict(), clocks_per_click=clocks)
    for tempo, alike in groupby(grid.paces, lambda pace: min(max(round(1e6 * pace[1]), 1), _SLOWEST)):
        yield next(alike)[0], mido.MetaMessage("set_tempo", tempo=tempo)


def _marks(chart: Chart) -> Iterator[_Event]:
    """Keys, sections and words, at the chart's times."""
    for start, _, key in chart.keys:
        yield start, mido.MetaMessage("key_signature", key=note_name(key.place) + ("m" if key.minor else ""))
    for section, heading in zip(chart.sections, headings_of(chart.sections), strict=True):
        yield section.start, _text("marker", heading)
    for line in chart.lyrics:
        for index, word in enumerate(line.words, 1):  # By MIDI's recommended practice, a return ends a line.
            yield word.start, _text("lyrics", word.text + (" " if index < len(line.words) else "\r"))


def _text(kind: str, text: str) -> mido.MetaMessage:
    """In UTF-8. mido writes Latin-1, and its switch for that is shared between threads."""
    return mido.MetaMessage(kind, text=text.encode(errors="replace").decode("latin-1"))


def _notes(chart: Chart, instrument: str | int) -> Iterator[_Event]:
    """Each chord is struck where it starts, and again in each bar."""
    yield 0.0, mido.MetaMessage("track_name", name="Chords")
    yield 0.0, mido.Message("program_change", program=program_of(instrument))
    strikes = sorted({*(part.start for part in chart.segments), *(bar.start for bar in chart.bars), chart.duration})
    sounding = np.searchsorted([part.start for part in chart.segments], strikes, side="right") - 1
    for (start, end), index in zip(pairwise(strikes), sounding, strict=False):
        chord = chart.segments[index].chord
        yield start, _text("text", str(chord))
        yield from ((start, mido.Message("note_on", note=note, velocity=VELOCITY)) for note in voicing(chord))
        yield from ((end, mido.Message("note_off", note=note)) for note in voicing(chord))
