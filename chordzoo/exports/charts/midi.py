"""A chart as MIDI whose bars and tempo follow the recording, so that both line up from time 0 in a DAW."""

import io
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import ChartBar, Metre
from chordzoo.exports.midi import VELOCITY, program_of, voicing
from chordzoo.harmony.key import note_name

_TICKS_PER_QUARTER, _DEFAULT_QUARTER = 960, 0.5
_SHORTEST_GAP = 0.15  # Seconds. A beat so short is faster than DAWs go, so the gap joins a beat beside it.
_SLOWEST = 2**24 - 1


class _Stretch(NamedTuple):
    """From `time`, so many quarter notes at one tempo. If it starts a bar, `metre` is that bar's."""

    time: float
    quarters: float
    metre: Metre | None


def to_midi(chart: Chart, instrument: str | int = "piano") -> bytes:
    import mido

    stretches = list(_written_stretches(chart) if chart.unit == "quarters" else _heard_stretches(chart))
    times = [0.0, *(stretch.time for stretch in stretches[1:]), chart.duration]
    ticks = np.cumsum([0, *(stretch.quarters * _TICKS_PER_QUARTER for stretch in stretches)])
    paces = np.diff(times) / np.diff(ticks) * _TICKS_PER_QUARTER * (_DEFAULT_QUARTER if chart.unit == "quarters" else 1)

    def track(events: list[tuple[float, Any]]) -> Any:
        places = np.interp([time for time, _ in events], times, ticks).round().astype(int).tolist()
        ordered = sorted(zip(places, (message for _, message in events), strict=True), key=lambda event: event[0])
        reached = 0
        for tick, message in ordered:
            message.time, reached = tick - reached, tick
        return mido.MidiTrack(message for _, message in ordered)

    meta, conductor = mido.MetaMessage, []
    metres = [(time, stretch.metre) for time, stretch in zip(times, stretches, strict=False) if stretch.metre]
    for time, metre in _changes(metres):
        conductor.append((time, meta("time_signature", numerator=metre.numerator, denominator=metre.denominator)))
    tempos = [(time, min(max(round(1e6 * pace), 1), _SLOWEST)) for time, pace in zip(times, paces, strict=False)]
    conductor += [(time, meta("set_tempo", tempo=tempo)) for time, tempo in _changes(tempos)]
    for start, _, key in chart.keys:
        conductor.append((start, meta("key_signature", key=note_name(key.place) + ("m" if key.minor else ""))))
    conductor += [(section.start, meta("marker", text=section.label)) for section in chart.sections]

    notes = [
        (0.0, meta("track_name", name="Chords")),
        (0.0, mido.Message("program_change", program=program_of(instrument))),
    ]
    strikes = sorted({*(part.start for part in chart.segments), *(bar.start for bar in chart.bars), chart.duration})
    sounding = np.searchsorted([part.start for part in chart.segments], strikes, side="right") - 1
    for (start, end), index in zip(pairwise(strikes), sounding, strict=False):
        chord = chart.segments[index].chord
        notes.append((start, meta("text", text=str(chord))))
        notes += [(start, mido.Message("note_on", note=note, velocity=VELOCITY)) for note in voicing(chord)]
        notes += [(end, mido.Message("note_off", note=note)) for note in voicing(chord)]
    file = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_TICKS_PER_QUARTER, tracks=[track(conductor), track(notes)]).save(file=file)
    return file.getvalue()


def _changes(marks: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    return [next(group) for _, group in groupby(marks, lambda mark: mark[1])]


def _written_stretches(chart: Chart) -> Iterator[_Stretch]:
    if not chart.bars:
        yield _Stretch(0.0, chart.duration, None)
    for bar in chart.bars:
        yield _Stretch(bar.start, bar.end - bar.start, _metre_of(bar.end - bar.start, bar.metre))


def _heard_stretches(chart: Chart) -> Iterator[_Stretch]:
    if not chart.bars:
        yield _Stretch(0.0, chart.duration / _DEFAULT_QUARTER, None)
        return
    reached = 0.0
    for bar in chart.bars:
        yield from _gap(reached, bar.start, bar)
        length = bar.metre.beat_length
        metre = bar.metre if bar is chart.bars[-1] else _metre_of(len(bar.beats) * length, bar.metre)
        yield from (_Stretch(time, length, None if index else metre) for index, time in enumerate(bar.beats))
        reached = bar.end
    # The last bar's tempo goes on to the end.
    if (rest := chart.duration - reached) > 0:
        yield _Stretch(reached, length * rest / (reached - (bar.beats or [bar.start])[-1]), None)


def _gap(start: float, end: float, following: ChartBar) -> Iterator[_Stretch]:
    """Time without a pulse becomes a whole number of quarter notes, at about the tempo that follows."""
    if end - start >= _SHORTEST_GAP:
        quarter = (following.end - following.start) / max(1, len(following.beats)) / following.metre.beat_length
        count = max(1, round((end - start) / quarter))
        first = count % 4 or 4
        yield _Stretch(start, first, Metre(first, 4))
        if count > first:
            yield _Stretch(start + (end - start) * first / count, count - first, Metre(4, 4))


def _metre_of(quarters: float, written: Metre) -> Metre:
    """MIDI knows no pickups, so a bar that is not full gets a signature that it fills."""
    denominator = written.denominator if written.denominator.bit_count() == 1 else 4
    while denominator < 64 and abs(quarters * denominator / 4 - round(quarters * denominator / 4)) > 1e-3:
        denominator *= 2
    return Metre(min(max(round(quarters * denominator / 4), 1), 255), denominator)
