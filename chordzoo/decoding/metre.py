"""From beats to their metre and their places in the bar."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from chordzoo.harmony.beats import beats_per_bar

Place = tuple[str, int]
"""A metre, and a beat of its bar."""


@dataclass(frozen=True)
class MetreDecoder:
    """Costs and weights are in nats. `BeatDecoder` describes the first two fields.

    Attributes:
        metres: Those that are looked for, each with what a beat in it costs, so that a rare one needs more evidence.
        offbeat: In beats. A change of chord whose distance from a beat lies between these is on the offbeat.
        offbeat_shares: What such a change counts for the next beat, which it anticipates, and for the one before,
            whose chord is first struck there in ska and house.
        eighths: The tempo above which a bar of seven beats is 7/8.
        surest: No logit counts as more, since the tracker is no less sure of itself when it is wrong.
        compound_weight: What the tracker's logit for a beat that is divided in three counts for 6/8 and 12/8.
        least_compound: Those two are looked for only if more than this share of the beats may be divided in three.
        uneven_bar: How many times as much a short bar costs unless it is half a bar, which is by far the commonest.
        habit: A song that has a short bar often has more, since its sections return. It may pay this share of a short
            bar's cost once, and then half the cost for each.
        new_short_bar: What a short bar costs if only a given bar line asks for it. It outweighs any evidence.
        short_bar_reach: Beats by which a short bar may move to suit a given bar line.
    """

    change_weight: float
    odd_bar_penalty: float
    metres: tuple[tuple[str, float], ...] = (
        ("4/4", 0.0),
        ("3/4", 0.2),
        ("6/8", 1.3),
        ("12/8", 0.2),
        ("5/4", 0.6),
        ("7/4", 0.8),
    )
    offbeat: tuple[float, float] = (0.35, 0.65)
    offbeat_shares: tuple[float, float] = (0.55, 0.45)
    eighths: float = 160.0
    surest: float = 4.0
    compound_weight: float = 0.5
    least_compound: float = 0.1
    uneven_bar: float = 1.5
    habit: float = 0.7
    new_short_bar: float = 1e6
    short_bar_reach: int = 4

    def places(
        self, downbeats: np.ndarray, compound: np.ndarray, changes: np.ndarray, metre: str | None, is_given: np.ndarray
    ) -> list[Place]:
        """From the tracker's logits on each beat, its probability of a new chord, and whether it must start a bar."""
        # 6/8 is the only bar of two beats, so it would also win wherever a chord changes on every other plain beat.
        has_thirds = np.mean(compound > -self.surest) > self.least_compound
        sought = {name: cost for name, cost in self.metres if has_thirds or not is_compound(name)}
        costs = {metre: 0.0} if metre else sought
        places = tuple((name, position) for name in costs for position in range(1, beats_per_bar(name) + 1))
        starts, steps = np.array([position == 1 for _, position in places]), _steps(places, self.uneven_bar)
        votes = downbeats.clip(-self.surest, self.surest) + self.change_weight * (changes - changes.mean())
        thirds = self.compound_weight * compound.clip(-self.surest, self.surest)
        scores = votes[:, None] * starts + thirds[:, None] * [is_compound(name) for name, _ in places]
        scores -= [costs[name] for name, _ in places]
        penalties = np.full(len(votes), max(self.odd_bar_penalty, 1e-6))
        (path, total), (freer, freer_total) = (_best_path(scores, steps, penalties * share) for share in (1, 0.5))
        if freer_total - self.habit * self.odd_bar_penalty > total:
            path, penalties = freer, penalties / 2
        if is_given.any():
            # A bar line is given where the evidence misleads, so its whole passage moves, up to the next short bar.
            may_break, reach = np.zeros(len(votes), bool), self.short_bar_reach
            for beat in np.flatnonzero(steps[path[:-1], path[1:]]) + 1:
                may_break[max(beat - reach, 0) : beat + reach + 1] = True
            names = np.array([name for name, _ in places])
            scores[(names[path][:, None] != names) & ~may_break[:, None]] = -np.inf
            scores[is_given[:, None] & ~starts] = -np.inf
            path, _ = _best_path(scores, steps, np.where(may_break, penalties, self.new_short_bar))
        return [places[state] for state in path]


def is_compound(metre: str) -> bool:
    return beats_per_bar(metre) != int(metre.partition("/")[0])


@cache
def _steps(places: tuple[Place, ...], uneven_bar: float) -> np.ndarray:
    """What going from each place to each costs, in half bars. A change of metre costs as much as one."""
    steps = np.full((len(places), len(places)), np.inf)
    for index, (metre, position) in enumerate(places):
        count = beats_per_bar(metre)
        short = 0 if position == count else 1 if 2 * position == count else uneven_bar
        steps[index] = [short + (other != metre) if place == 1 else np.inf for other, place in places]
        if position < count:
            steps[index, index + 1] = 0
    return steps


def _best_path(scores: np.ndarray, steps: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, float]:
    arrivals, states = np.ascontiguousarray(steps.T), np.arange(len(steps))
    totals, origins = scores[0], np.zeros(scores.shape, int)
    for beat in range(1, len(scores)):
        candidates = totals - penalties[beat] * arrivals
        origins[beat] = candidates.argmax(axis=1)
        totals = candidates[states, origins[beat]] + scores[beat]
    path = [totals.argmax()]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return np.array(path[::-1]), float(totals.max())
