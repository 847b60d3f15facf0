"""The pitched notes of a MIDI file, as long as they sound."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

import numpy as np

from chordzoo.harmony.score import NOTE, UNSPELLED, Part, Score
from chordzoo.io.midi import Midi
from chordzoo.io.midi.instruments import Instrument
from chordzoo.io.midi.roles import keyswitches, role_of
from chordzoo.io.scores.arrays import in_free_time
from chordzoo.io.scores.midi_bars import bars_of
from chordzoo.io.scores.parts import Choice, choose

_LONGEST_RING = 8.0  # Quarter notes for which the pedal keeps a released key sounding.


def score_of_midi(midi: Midi, choice: Choice | None = None) -> Score:
    found = [_part(number, one, len(midi.instruments) == 1) for number, one in enumerate(midi.instruments, 1)]
    parts = list(choose(found, choice))
    rows: list[tuple[float, float, int, int]] = []
    for index, (part, instrument) in enumerate(zip(parts, midi.instruments, strict=True)):
        if part.left_out:
            continue
        if switches := keyswitches(instrument):
            parts[index] = part._replace(remark=f"has keyswitches, which were left out: {_listed(switches)}")
        rows += _sounding(instrument, switches, midi.end)
    notes = np.array(rows, NOTE)
    end = float(notes["end"].max(initial=midi.end))
    if midi.counts_beats and (bars := bars_of(notes, end, midi.metres)):
        return replace(Score.of(notes, end, bars, midi.clock), parts=tuple(parts))
    for column in ("start", "end"):
        notes[column] = np.interp(notes[column], *midi.clock)
    return replace(in_free_time(notes, float(np.interp(end, *midi.clock))), parts=tuple(parts))


def _part(number: int, instrument: Instrument, is_alone: bool) -> Part:
    name = instrument.name or f"track {instrument.track + 1}, channel {instrument.channel + 1}"
    return Part(number, name, len(instrument.strokes), *role_of(instrument, is_alone))


def _listed(keys: set[int]) -> str:
    return f"note{'s' if len(keys) > 1 else ''} {', '.join(map(str, sorted(keys)))}"


def _sounding(instrument: Instrument, switches: set[int], file_end: float) -> Iterator[tuple[float, float, int, int]]:
    next_stroke: dict[int, float] = defaultdict(lambda: file_end)
    for start, end, key, _, transposition, _ in sorted(instrument.strokes, reverse=True):
        # A pedal that goes down just as a key comes up does not catch it.
        if press := bisect_left(instrument.pedal, end, key=itemgetter(0)):
            end = max(end, min(instrument.pedal[press - 1][1], end + _LONGEST_RING, next_stroke[key]))
        next_stroke[key] = start
        if key not in switches and 0 <= key + transposition < 128:
            yield start, end, key + transposition, UNSPELLED
