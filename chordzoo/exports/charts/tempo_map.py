"""A chart's bars as a sequencer counts them: in quarter notes from time 0, at as few tempos as keep it in time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import ChartBar, Metre

_DEFAULT_PACE = 0.5  # Seconds in a quarter note, as in MIDI that names no tempo.
# Seconds by which the map may miss a heard bar line, and another beat. Tracked beats wobble by about as much.
_BAR_SLACK, _BEAT_SLACK = 0.03, 0.06
_LEAD_IN_SLACK = 0.02
_FINEST_NOTE = 64
_BARS_FOR_A_PACE = 4


class TempoMap(NamedTuple):
    """Places are quarter notes from the start.

    Attributes:
        times: Rising times of the chart, from 0 to its end or beyond.
        places: The place of each of them. Every beat is one, so that chords fall on the grid.
        signatures: Each place where a bar starts, with a metre that it fills and the quarter notes in a click.
        paces: Each place where a tempo starts, with the seconds in its quarter note.
    """

    times: Sequence[float]
    places: Sequence[float]
    signatures: Sequence[tuple[float, Metre, float]]
    paces: Sequence[tuple[float, float]]


def tempo_map(chart: Chart) -> TempoMap:
    if chart.unit == "quarters" or not chart.bars:
        end = chart.duration if chart.unit == "quarters" else chart.duration / _DEFAULT_PACE
        signatures = [(bar.start, _filled(bar.end - bar.start, bar.metre), bar.metre.beat_length) for bar in chart.bars]
        return TempoMap([0, chart.duration], [0, end], signatures, [(0, _DEFAULT_PACE)])
    marks, signatures, place, reached = {0.0: (0.0, 0.0)}, [], 0.0, 0.0
    for index, bar in enumerate(chart.bars):
        click, length = bar.metre.beat_length, _quarters_in(bar)
        gap = _gap(bar.start - reached, chart.bars[index : index + _BARS_FOR_A_PACE])
        if gap or bar.is_pickup:
            # MIDI knows no pickups, so the time up to the next full bar is one odd bar and then whole ones.
            lead, full = gap + length * bar.is_pickup, bar.metre.beats * click
            odd = round(lead % full, 6) % full
            signatures += [(place, _filled(odd, bar.metre), click)] if odd else []
            signatures.append((place + odd, bar.metre, click))
        place += gap
        if not bar.is_pickup:
            signatures.append((place, bar.metre if bar is chart.bars[-1] else _filled(length, bar.metre), click))
        for time, position in zip(bar.beats, bar.positions, strict=True):
            marks.setdefault(place + (position - bar.first_beat) * click, (time, _BEAT_SLACK))
        if place:
            is_new_tempo = index and not gap and (bar.tempo or click != chart.bars[index - 1].metre.beat_length)
            marks[place] = bar.start, 0.0 if is_new_tempo else _BAR_SLACK
        place, reached = place + length, bar.end
    places, times, slacks = np.array(sorted((place, *mark) for place, mark in marks.items())).T
    paces = list(_paces(places, times, slacks)) or [(0.0, _pace_of(chart.bars))]
    # The last tempo goes on to the end.
    rest = chart.duration - times[-1]
    return TempoMap([*times, chart.duration], [*places, places[-1] + rest / paces[-1][1]], signatures, paces)


def _paces(places: np.ndarray, times: np.ndarray, slacks: np.ndarray) -> Iterator[tuple[float, float]]:
    """A string pulled taut through a gate around each beat. It is straight for a steady song, and follows any other."""
    at, time = 0, 0.0
    while at + 1 < len(places):
        ahead, later, slack = places[at + 1 :] - places[at], times[at + 1 :] - time, slacks[at + 1 :]
        fastest, slowest = (later - slack) / ahead, (later + slack) / ahead
        floor, ceiling = np.maximum.accumulate(fastest), np.minimum.accumulate(slowest)
        if not (stop := int(np.argmax(floor > ceiling))):
            best = float(np.clip(ahead @ later / (ahead @ ahead), floor[-1], ceiling[-1]))
            whole = 60 / max(1, round(60 / best))
            yield places[at], whole if floor[-1] <= whole <= ceiling[-1] else best
            return
        is_slowing = fastest[stop] > ceiling[stop - 1]
        bend = int(slowest[:stop].argmin() if is_slowing else fastest[:stop].argmax())
        yield places[at], (pace := slowest[bend] if is_slowing else fastest[bend])
        at, time = at + 1 + bend, time + pace * ahead[bend]


def _quarters_in(bar: ChartBar) -> float:
    return ((len(bar.beats) + math.ceil(bar.first_beat) - bar.first_beat) or 1) * bar.metre.beat_length


def _pace_of(bars: Sequence[ChartBar]) -> float:
    """That of the first few, where there is no pause among them and the end of the song cuts none short."""
    paces = sorted((bar.end - bar.start) / _quarters_in(bar) for bar in bars)
    return paces[len(paces) // 2]


def _gap(seconds: float, following: Sequence[ChartBar]) -> float:
    """Time without a pulse in quarter notes of the tempo that follows, in the plainest notes that measure it."""
    if seconds < _LEAD_IN_SLACK:
        return 0.0
    pace, note = _pace_of(following), 1.0
    while note > 4 / _FINEST_NOTE and abs(math.remainder(seconds, note * pace)) > _LEAD_IN_SLACK:
        note /= 2
    return round(seconds / pace / note) * note


def _filled(quarters: float, written: Metre) -> Metre:
    """A signature for a bar of this length. MIDI's denominators are powers of two."""
    denominator = written.denominator if written.denominator.bit_count() == 1 else 4
    while denominator < _FINEST_NOTE and abs(math.remainder(quarters * denominator / 4, 1)) > 1e-3:
        denominator *= 2
    return Metre(min(max(round(quarters * denominator / 4), 1), 255), denominator)
