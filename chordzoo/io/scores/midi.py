"""The pitched notes of a MIDI file, as long as they sound."""

import math
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from operator import itemgetter

import numpy as np

from chordzoo.errors import InputWarning
from chordzoo.harmony.score import NOTE, QUARTERS_PER_SECOND, UNSPELLED, Score, regular_bars
from chordzoo.io import limits
from chordzoo.io.scores.arrays import in_free_time
from chordzoo.io.scores.midi_events import META, SYSTEM, Event, MidiFile, read_events

Span = tuple[float, float, int]
"""Start and end in quarter notes, and pitch."""

_OFF, _ON, _CONTROL, _PROGRAM = 0x80, 0x90, 0xB0, 0xC0
_TEMPO, _METRE, _BANK, _PEDAL, _DRUM_CHANNEL = 0x51, 0x58, 0, 64, 9
_FIRST_UNPITCHED_PROGRAM = 115  # Wood block, drums, then sound effects.
_LONGEST_RING = 8.0  # Quarter notes for which the pedal keeps a released key sounding.
_LEAST_PULSE = 0.2


def read_midi(content: bytes, name: str) -> Score:
    return score_of_events(read_events(content), None, name)


def score_of_events(file: MidiFile, tracks: Collection[int] | None, name: str) -> Score:
    """`tracks` are the indices of those whose notes are wanted. None takes all."""
    if not file.is_whole:
        warnings.warn(
            f"{name}: the file is cut short or damaged; its readable part is used", InputWarning, stacklevel=2
        )
    ticks = _ticks_per_quarter(file)
    ordered = sorted(
        ((event, index) for index, track in enumerate(file.tracks) for event in track), key=lambda pair: pair[0].tick
    )
    events = [event for event, _ in ordered]
    end = events[-1].tick / ticks
    # The clock runs past the end, for a last note that is never released.
    clock = _clock([] if file.division & 0x8000 else events, ticks, end + 1)
    limits.MIDI_SECONDS.check(float(np.interp(end, *clock)))
    limits.SCORE_QUARTERS.check(end)
    pedals = _pedals(events, ticks)
    notes = np.array(
        [
            (*span, UNSPELLED)
            for (track, channel), strokes in _strokes(ordered, ticks).items()
            if tracks is None or track in tracks
            for span in _sustain(list(_pair(strokes, end)), pedals[channel], end)
        ],
        NOTE,
    )
    end = float(notes["end"].max(initial=end))
    if file.division & 0x8000 or not _follows_the_beat(notes["start"]):
        for column in ("start", "end"):
            notes[column] = np.interp(notes[column], *clock)
        return in_free_time(notes, float(np.interp(end, *clock)))
    metres = [
        (tick / ticks, data[1], 2 ** data[2])
        for tick, status, data in events
        if status == META and data[0] == _METRE and len(data) > 2 and data[1] and data[2] <= 6
    ]
    return Score.of(notes, end, regular_bars(end, metres), clock)


def _ticks_per_quarter(file: MidiFile) -> float:
    if not file.division & 0x8000:
        return file.division
    frames_per_second = 256 - (file.division >> 8)
    return (29.97 if frames_per_second == 29 else frames_per_second) * (file.division & 0xFF) / QUARTERS_PER_SECOND


def _clock(events: list[Event], ticks: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    tempos = {0.0: 1 / QUARTERS_PER_SECOND} | {
        tick / ticks: int.from_bytes(data[1:4]) / 1e6
        for tick, status, data in events
        if status == META and data[0] == _TEMPO and any(data[1:4])
    }
    quarters = np.array([*tempos, end])
    return quarters, np.append(0, np.cumsum(np.diff(quarters) * list(tempos.values())))


def _follows_the_beat(onsets: np.ndarray) -> bool:
    """Played without a click, a file has bars and beats that mean nothing."""
    onsets = np.unique(onsets.round(2))
    if not len(onsets):
        return True
    # Real pulses lie on the grid itself, so the cosines count, and not the size of the mean phasor.
    return max(np.cos(2 * np.pi * parts * onsets).mean() for parts in (1, 2, 3, 4, 6, 8)) > _LEAST_PULSE


def _strokes(ordered: list[tuple[Event, int]], ticks: float) -> dict[tuple[int, int], list[tuple[float, bool, int]]]:
    """By track and channel: (time, whether the key goes down, pitch)."""
    is_xg = any(event.status == SYSTEM and event.data[:1] + event.data[2:3] == b"\x43\x4c" for event, _ in ordered)
    drum_banks = (120, 126, 127) if is_xg else (120,)
    banks, programs = [0] * 16, [0] * 16
    strokes = defaultdict(list)
    for (tick, status, data), track in ordered:
        kind, channel = status & 0xF0, status & 0x0F
        if kind == _PROGRAM:
            programs[channel] = data[0]
        elif kind == _CONTROL and data[0] == _BANK:
            banks[channel] = data[1]
        elif kind in (_ON, _OFF) and channel != _DRUM_CHANNEL:
            goes_down = kind == _ON and data[1] > 0
            if not (goes_down and (banks[channel] in drum_banks or programs[channel] >= _FIRST_UNPITCHED_PROGRAM)):
                strokes[track, channel].append((tick / ticks, goes_down, data[0] & 0x7F))
    return strokes


def _pair(strokes: list[tuple[float, bool, int]], file_end: float) -> Iterator[Span]:
    """A note that is never released ends with those struck beside it, or else when its channel plays on."""
    surplus: dict[int, int] = defaultdict(int)
    for _, goes_down, pitch in strokes:
        surplus[pitch] += 1 if goes_down else -1
    sounding: dict[int, list[float]] = defaultdict(list)
    chord_ends: dict[float, float] = {}
    for time, goes_down, pitch in strokes:
        starts = sounding[pitch]
        if goes_down:
            starts.append(time)
        elif starts:
            # Where a release is missing, pairing in order would stretch every later note of that pitch.
            start = starts.pop(max(0, bisect_left(starts, time) - 1) if surplus[pitch] > 0 else 0)
            chord_ends[start] = time
            yield start, time, pitch
    onsets = [time for time, goes_down, _ in strokes if goes_down]
    for pitch, starts in sounding.items():
        for start in starts:
            following = bisect_right(onsets, start + 0.1)
            otherwise = onsets[following] if following < len(onsets) else file_end if file_end > start else start + 1
            yield start, chord_ends.get(start, otherwise), pitch


def _pedals(events: list[Event], ticks: float) -> dict[int, list[tuple[float, float]]]:
    """By channel, from when until when the sustain pedal is down."""
    presses: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for tick, status, data in events:
        if status & 0xF0 == _CONTROL and data[0] == _PEDAL:
            spans = presses[status & 0x0F]
            is_down = bool(spans) and spans[-1][1] == math.inf
            if data[1] >= 64 and not is_down:
                spans.append((tick / ticks, math.inf))
            elif data[1] < 64 and is_down:
                spans[-1] = (spans[-1][0], tick / ticks)
    return presses


def _sustain(spans: list[Span], presses: list[tuple[float, float]], file_end: float) -> Iterator[Span]:
    next_stroke: dict[int, float] = {}
    for start, end, pitch in sorted(spans, reverse=True):
        # A pedal that goes down just as a key comes up does not catch it.
        if press := bisect_left(presses, end, key=itemgetter(0)):
            end = max(end, min(presses[press - 1][1], end + _LONGEST_RING, next_stroke.get(pitch, file_end)))
        next_stroke[pitch] = start
        yield start, end, pitch
