"""Beats for timed chords that come without sound, as a .lab file does: chords change on beats."""

import numpy as np

from chordzoo.harmony import Timeline
from chordzoo.harmony.beats import Beats, beats_per_bar

_LEEWAY, _SLOWEST_GUESS = 1.2, 72
_OFF_THE_BEAT, _REACH = 3.0, 8  # What a change between two beats costs, and how many of those may come in a row.
_SLIP, _DRIFT = 0.15, 0.03  # How far from whole a chord's beats may be: in beats, and as a share of their number.


def beats_of_chords(timeline: Timeline, tempo: float | None, metre: str | None) -> Beats:
    """Their times alone. Without a `tempo`, the usual chord is taken to last a bar, or two, or half of one."""
    sounding = [part for part in timeline if part.chord.tones]
    if not sounding:
        return Beats()
    changes = np.unique([time for part in sounding for time in (part.start, part.end)])
    lengths, per_bar = np.diff(changes), beats_per_bar(metre or "4/4")
    if tempo is None:
        tempo = 60 * per_bar / float(np.median(lengths))
        tempo /= 2 ** np.floor(np.log2(tempo / _SLOWEST_GUESS))
    factors = np.geomspace(1 / _LEEWAY, _LEEWAY, 201)
    counts = lengths * factors[:, None] * tempo / 60
    # The tempo at which chords last whole beats, and better still whole bars. The nearer one wins a tie.
    fits = (np.cos(2 * np.pi * counts) + 0.5 * np.cos(2 * np.pi * counts / per_bar)).mean(axis=1)
    beat = 60 / tempo / factors[np.argmax(fits - np.abs(np.log(factors)))]

    # The changes that fall on beats. The beats between two of them are even, so they follow a tempo that drifts.
    costs, sources = _OFF_THE_BEAT * np.arange(len(changes), dtype=float), np.full(len(changes), -1)
    for at in range(1, len(changes)):
        earlier = np.arange(max(0, at - _REACH), at)
        spans = (changes[at] - changes[earlier]) / beat
        errors = (spans - np.maximum(1, spans.round())) / (_SLIP + _DRIFT * spans)
        totals = costs[earlier] + _OFF_THE_BEAT * (at - 1 - earlier) + errors**2
        if totals.min() <= costs[at]:
            costs[at], sources[at] = totals.min(), earlier[totals.argmin()]
    kept = [int(np.argmin(costs - _OFF_THE_BEAT * np.arange(len(changes))))]
    while sources[kept[-1]] >= 0:
        kept.append(int(sources[kept[-1]]))
    anchors = changes[kept[::-1]]
    numbers = np.cumsum([0, *np.maximum(1, (np.diff(anchors) / beat).round())])
    before, after = int((anchors[0] - changes[0]) / beat + _SLIP), round((changes[-1] - anchors[-1]) / beat)
    wanted = np.arange(-before, numbers[-1] + after)
    times = np.interp(wanted, numbers, anchors) + beat * (wanted - wanted.clip(0, numbers[-1]))
    return Beats(tuple(times[times >= 0].round(4)))
