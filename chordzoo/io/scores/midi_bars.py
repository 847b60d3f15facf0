"""Where the bars of a MIDI file lie, which is not always where the file says."""

from collections.abc import Sequence

import numpy as np

from chordzoo.harmony.score import Bar, regular_bars

_LEAST_PULSE = 0.2
_FEWEST_ONSETS, _LEAST_GAIN, _SMALLEST_SHIFT = 64, 0.4, 0.06
_SHIFTS = np.arange(96) / 96


def bars_of(notes: np.ndarray, end: float, metres: Sequence[tuple[float, int, int]]) -> list[Bar]:
    """No bars for a file that was played without a click, since its beats then mean nothing."""
    onsets = np.unique(notes["start"].round(2))
    bars = regular_bars(end, metres)
    is_plain = len({(bar.numerator, bar.denominator) for bar in bars}) == 1 and bars[0].denominator == 4
    if is_plain and len(onsets) >= _FEWEST_ONSETS and (shift := _shift(notes)):
        length = bars[0].full_length
        first = _first_downbeat(notes, shift, bars[0].numerator)
        whole = (bar._replace(start=round(bar.start + first, 6)) for bar in bars if bar.start + first < end)
        return [bars[0]._replace(number=0, lead=round(length - first, 6)), *whole]
    # Real pulses lie on the grid itself, so the cosines count, and not the size of the mean phasor.
    pulses = (np.cos(2 * np.pi * parts * onsets).mean() for parts in (1, 2, 3, 4, 6, 8))
    return bars if not len(onsets) or max(pulses) > _LEAST_PULSE else []


def _shift(notes: np.ndarray) -> float:
    """How far after the file's beats the notes have theirs, as when a file was moved to fit a recording."""
    weights = np.minimum(notes["end"] - notes["start"], 1)
    fit = np.zeros(len(_SHIFTS))
    for parts in (1, 2, 4):
        phasor = np.average(np.exp(2j * np.pi * parts * notes["start"]), weights=weights)
        fit += (phasor * np.exp(-2j * np.pi * parts * _SHIFTS)).real
    best = float(_SHIFTS[fit.argmax()])
    # Music may lean on the offbeat by design.
    is_off = min(best % 0.5, -best % 0.5) > _SMALLEST_SHIFT
    return best if is_off and fit.max() > max(fit[0], _LEAST_GAIN) + _LEAST_GAIN else 0.0


def _first_downbeat(notes: np.ndarray, shift: float, beats: int) -> float:
    """Long notes start on it, or an eighth note before it."""
    beat = np.floor(notes["start"] - shift + 0.6).astype(int) % beats
    return shift + int(np.bincount(beat, np.minimum(notes["end"] - notes["start"], 4) ** 2, beats).argmax())
