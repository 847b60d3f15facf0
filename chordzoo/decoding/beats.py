"""From a beat tracker's logits to beats and bars: the best chain of beats, where it is steady, and then its bars."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo.decoding.paths import Transitions, crf_path, runs_of, viterbi
from chordzoo.errors import InputError
from chordzoo.features.rhythm_spectrogram import FRAME_RATE, SAMPLING_RATE
from chordzoo.harmony.beats import Beats, beats_per_bar

BEAT, DOWNBEAT, COMPOUND = range(3)
"""The columns of the logits: a beat falls on this frame; the nearest beat starts a bar; the metre is 6/8."""
CHANGE_RATE = SAMPLING_RATE / 1024
"""Frames a second of the chord changes."""

_TEMPOS, _HINTED_TEMPOS, _HINT_LEEWAY = (44, 215), (30, 300), 1.2
_PEAK_REACH, _FAINT, _FLOOR = 64, 0.3, 0.02
_ACCENT = 0.2
_FEWEST_BEATS = 6
_NEVER = -1e9


def check_hints(tempo: float | None, metre: str | None, bar_at: Sequence[float] = ()) -> None:
    """Raise an `InputError` for a tempo, a metre or a bar line that cannot be followed."""
    if tempo is not None and not (isinstance(tempo, Real) and _HINTED_TEMPOS[0] <= tempo <= _HINTED_TEMPOS[1]):
        raise InputError(
            f"the tempo must be from {_HINTED_TEMPOS[0]} to {_HINTED_TEMPOS[1]} beats a minute, not {tempo!r}"
        )
    if metre is not None:
        beats_per_bar(metre)
    for time in bar_at:
        if not (isinstance(time, Real) and 0 <= time < math.inf):
            raise InputError(f"a bar must start at a time in seconds, from 0 on, not {time!r}")


@dataclass(frozen=True)
class BeatDecoder:
    """Costs and weights are in nats.

    Attributes:
        beat_threshold: The share of the strongest nearby beat's probability at which a beat is worth adding.
        tempo_change_penalty: What it costs to change the length of a beat, for each unit of the ratio's logarithm.
        pulse_threshold: The mean probability of its beats below which a passage has no steady pulse.
        pulse_change_penalty: What it costs for the pulse to stop or start, in summed probability.
        change_weight: What a chord change adds to a beat's logit for starting a bar.
        odd_bar_penalty: What a short bar, or a change of metre, costs.
    """

    beat_threshold: float = 0.35
    tempo_change_penalty: float = 25.0
    pulse_threshold: float = 0.38
    pulse_change_penalty: float = 3.0
    change_weight: float = 4.0
    odd_bar_penalty: float = 10.0

    @staticmethod
    def from_config(config: Mapping[str, Any]) -> "BeatDecoder":
        return BeatDecoder(**{field.name: config[field.name] for field in fields(BeatDecoder) if field.name in config})

    def decode(
        self,
        logits: np.ndarray,
        changes: np.ndarray | None = None,
        tempo: float | None = None,
        metre: str | None = None,
        times: Sequence[float] | None = None,
        bar_at: Sequence[float] = (),
    ) -> Beats:
        """Beats from (frames, 3) logits. `inference.beats.track_samples` describes the other arguments."""
        check_hints(tempo, metre, bar_at)
        if times is None:
            strength = _sigmoid(logits[:, BEAT])
            # At half the tempo that the network hears, the beats to keep are those that start bars.
            accents = _ACCENT * _sigmoid(logits[:, DOWNBEAT]) * strength
            frames = self._steady(self._chain(strength, accents, tempo), strength)
            times = _between_frames(frames, strength).round(3).tolist()
        stretches = [np.array(stretch.times) for stretch in Beats(tuple(times)).stretches()]
        if not stretches:
            return Beats()
        heard = [logits[(stretch * FRAME_RATE).astype(int).clip(0, len(logits) - 1)] for stretch in stretches]
        is_compound = np.concatenate(heard)[:, COMPOUND].mean() > 0
        metres = [metre] if metre else ["4/4", "3/4", "6/8"] if is_compound else ["4/4", "3/4"]
        forced = [times[int(np.abs(np.subtract(times, time)).argmin())] for time in bar_at]
        places = [
            place
            for stretch, rows in zip(stretches, heard, strict=True)
            for place in self._bars(rows[:, DOWNBEAT], changes_on(stretch, changes), metres, np.isin(stretch, forced))
        ]
        named, positions = zip(*places, strict=True)
        return Beats(tuple(times), positions, Counter(named).most_common(1)[0][0])

    def _chain(self, strength: np.ndarray, accents: np.ndarray, tempo: float | None) -> np.ndarray:
        """The frames of the best beats from end to end. A state is a beat with the wait until the next."""
        slowest, fastest = _TEMPOS if tempo is None else (tempo / _HINT_LEEWAY, tempo * _HINT_LEEWAY)
        waits = np.arange(math.floor(60 * FRAME_RATE / fastest), math.ceil(60 * FRAME_RATE / slowest) + 1)
        shortest, longest, states = int(waits[0]), int(waits[-1]), np.arange(len(waits))
        # Beats count against the strongest nearby, and not at all in a pause, or else it would pay to slow down there.
        peaks = sliding_window_view(np.pad(strength, _PEAK_REACH), 2 * _PEAK_REACH + 1).max(axis=1, initial=1e-6)
        gains = np.log((strength / peaks + _FLOOR) / self.beat_threshold) * np.minimum(peaks / _FAINT, 1) + accents
        # A steady tempo between two whole numbers of frames alternates between them, so one frame costs little.
        steps = np.abs(waits[:, None] - waits)
        costs = (self.tempo_change_penalty * np.maximum(steps - 0.8, 0) * 2 / (waits[:, None] + waits)).astype(
            np.float32
        )
        # The first `longest` rows are beats before the start, which are free.
        totals = np.zeros((longest + len(gains), len(waits)), np.float32)
        for first in range(longest, len(totals), shortest):
            rows = np.arange(first, min(first + shortest, len(totals)))
            arriving = totals[rows - waits[:, None], states[:, None]]
            totals[rows] = (arriving[:, :, None] - costs[:, None]).max(axis=0) + gains[rows - longest, None]
        last = np.where(np.arange(-longest, 0)[:, None] + waits >= 0, totals[-longest:], _NEVER)
        row, state = divmod(int(last.argmax()), len(waits))
        row += len(gains)
        frames = []
        while row >= longest:
            frames.append(row - longest)
            state = int((totals[row - waits, states] - costs[state]).argmax())
            row -= int(waits[state])
        return np.array(frames[::-1], int)

    def _steady(self, frames: np.ndarray, strength: np.ndarray) -> np.ndarray:
        """The beats of the passages that have a pulse."""
        if len(frames) < _FEWEST_BEATS:
            return frames[:0]
        heard = np.pad(strength, 1)[frames[:, None] + np.arange(3)].max(axis=1)
        has_pulse = viterbi(np.stack([np.full_like(heard, self.pulse_threshold), heard], 1), self.pulse_change_penalty)
        kept = np.zeros(len(frames), bool)
        for start, stop in runs_of(has_pulse):
            audible = start + np.flatnonzero(heard[start:stop] > self.pulse_threshold / 2)
            if has_pulse[start] and len(audible) >= _FEWEST_BEATS:
                kept[audible[0] : audible[-1] + 1] = True
        return frames[kept]

    def _bars(
        self, downbeats: np.ndarray, changes: np.ndarray, metres: list[str], is_forced: np.ndarray
    ) -> list[tuple[str, int]]:
        """Each beat's metre and position."""
        places = [(metre, position) for metre in metres for position in range(1, beats_per_bar(metre) + 1)]
        starts = np.array([position == 1 for _, position in places])
        steps = np.full((len(places), len(places)), _NEVER)
        for index, (metre, position) in enumerate(places):
            # Half a bar is by far the commonest short one.
            steps[index, starts] = -self.odd_bar_penalty * (1 if 2 * position % beats_per_bar(metre) == 0 else 1.5)
            steps[index, index + 1 if position < beats_per_bar(metre) else index + 1 - position] = 0
        votes = downbeats.clip(-4, 4) + self.change_weight * (changes - changes.mean()) + 1e4 * is_forced
        free = np.zeros(len(places))
        return [places[state] for state in crf_path(votes[:, None] * starts, Transitions(free, steps, free))]


def _sigmoid(logits: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _between_frames(frames: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Seconds: the centre of the probability within two frames of each beat."""
    offsets = np.arange(-2, 3)
    around = np.pad(strength, 2)[frames[:, None] + offsets + 2]
    return (frames + 0.5 + around @ offsets / (around.sum(axis=1) + _FLOOR)) / FRAME_RATE


def changes_on(times: np.ndarray, changes: np.ndarray | None) -> np.ndarray:
    """How likely the chord is to change on each beat. A change up to an eighth note early belongs to the beat."""
    if changes is None or len(times) < 2:
        return np.zeros(len(times))
    waits = np.diff(times)
    edges = np.concatenate([times[:1] - 0.65 * waits[0], times + 0.35 * np.append(waits, waits[-1])])
    # A frame's change is at its start.
    totals = np.interp(edges * CHANGE_RATE + 0.5, np.arange(len(changes) + 1), np.append(0, np.cumsum(changes)))
    return np.minimum(np.diff(totals), 1)
