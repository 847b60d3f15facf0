"""Find a song's sections from how its bars repeat, and name those that are alike with one letter.

Every way to cut the song gets a total, and the best is taken. The weights of that total are learned from Billboard's
sections by tools/fit/fit_sections.py.
"""

import json
from collections.abc import Collection, Sequence
from functools import cache
from importlib import resources
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from chordzoo.charts.parts import ChartBar

LONGEST_SECTION = 32
LENGTH_CLASSES = np.searchsorted([3, 7, 8, 15, 16], np.arange(1, LONGEST_SECTION + 1))

_REACH = 160  # How many bars away a repeat is looked for, which keeps the work linear in the song's length.
_SAMPLES, _NO_ROOT = 4, 12
_ALIKE, _LENGTH_EXPONENT, _SECTIONS_REMEMBERED = 0.6, 0.2, 40
_FORCED = 1e3


class SectionWeights(NamedTuple):
    """For `Cues`: by cue of a start; by (length class, cue of a span); and by (first, inner or last; length - 1)."""

    starts: np.ndarray
    spans: np.ndarray
    lengths: np.ndarray


class Cues(NamedTuple):
    """By (bar, cue), for a section that starts there; and by (bar, length - 1, cue), for one of that length."""

    starts: np.ndarray
    spans: np.ndarray


def find_sections(
    bars: Sequence[ChartBar], forced: Collection[int] = (), weights: SectionWeights | None = None
) -> list[range]:
    """The indices of each section's bars. A section starts at each of `forced`."""
    if not bars:
        return []
    totals = section_totals(cues_of(bars), weights or learned_weights())
    totals[list(forced)] += _FORCED
    best, lengths = np.zeros(len(bars) + 1), np.zeros(len(bars), int)
    for first in range(len(bars) - 1, -1, -1):
        following = best[first + 1 : first + 1 + LONGEST_SECTION]
        candidates = totals[first, : len(following)] + following
        best[first], lengths[first] = candidates.max(), candidates.argmax() + 1
    sections = [range(lengths[0])]
    while (first := sections[-1].stop) < len(bars):
        sections.append(range(first, first + lengths[first]))
    return sections


def name_sections(bars: Sequence[ChartBar], sections: Sequence[range], alike: float = _ALIKE) -> list[str]:
    """Each takes the label of the most similar one before it, if that is similar enough, or else the next letter."""
    roots, labels, count = _roots(bars), list[str](), 0

    def similarity(ours: range, theirs: range) -> float:
        shorter, longer = sorted([len(ours), len(theirs)])
        equal = roots[:, ours.start : ours.start + shorter] == roots[:, theirs.start : theirs.start + shorter]
        return float(equal.mean(axis=(1, 2)).max() * (shorter / longer) ** _LENGTH_EXPONENT)

    for index, section in enumerate(sections):
        earlier = range(max(0, index - _SECTIONS_REMEMBERED), index)
        similarities = [similarity(section, sections[other]) for other in earlier]
        if max(similarities, default=0) >= alike:
            labels.append(labels[earlier[int(np.argmax(similarities))]])
        else:
            rounds, letter = divmod(count, len(ascii_uppercase))
            labels.append(ascii_uppercase[letter] + (str(rounds + 1) if rounds else ""))
            count += 1
    return labels


def section_totals(cues: Cues, weights: SectionWeights) -> np.ndarray:
    """What a section adds to a cutting's total, by (first bar, length - 1)."""
    spans = (cues.spans * weights.spans[LENGTH_CLASSES]).sum(axis=2)
    lengths = weights.lengths[places_in_song(len(spans)), np.arange(LONGEST_SECTION)]
    return (cues.starts @ weights.starts)[:, None] + spans + lengths


def places_in_song(count: int) -> np.ndarray:
    """By (first bar, length - 1): 0 for a song's first section, 2 for its last, and 1 between."""
    firsts = np.arange(count)[:, None]
    return np.where(firsts + np.arange(1, LONGEST_SECTION + 1) >= count, 2, np.minimum(firsts, 1))


def cues_of(bars: Sequence[ChartBar]) -> Cues:
    roots, count = _roots(bars), len(bars)
    lags = np.arange(-(reach := min(_REACH, max(count, LONGEST_SECTION))), reach + 1)
    others = np.arange(count)[:, None] + lags
    exists = (others >= 0) & (others < count)
    # By (bar, lag): the share of the bar that has the roots of the bar so far away, as they are or in the key.
    same = (roots[:, :, None] == roots[:, others.clip(0, count - 1)]).mean(axis=3, dtype=np.float32).max(
        axis=0
    ) * exists
    return Cues(_start_cues(bars, roots, same, exists, lags), _span_cues(same, lags))


def _start_cues(
    bars: Sequence[ChartBar], roots: np.ndarray, same: np.ndarray, exists: np.ndarray, lags: np.ndarray
) -> np.ndarray:
    cues, reach = [], len(lags) // 2
    shares = (roots[0][:, :, None] == np.arange(_NO_ROOT + 1)).mean(axis=1)
    for width in (2, 4, 8):
        before, after = _means(same, -width, 0), _means(same, 0, width)
        # A repeat that begins or ends here, among the bars that are near and among those that are not.
        begins, ends = after**4 * (1 - before), before**4 * (1 - after) * exists
        for change in (begins, ends):
            cues += [change[:, np.abs(lags) > 8].max(axis=1), change[:, np.abs(lags) <= 8].max(axis=1)]
        cues.append(np.abs(after**4 - before**4).sum(axis=1) / ((after**4 + before**4).sum(axis=1) + 1))
        cues.append(np.abs(_means(shares, -width, 0) - _means(shares, 0, width)).sum(axis=1) / 2)
    for lag in (1, 2, 4, 8):
        cues += [_shifted(same[:, reach - lag], step) for step in (-1, 0, 1)]
        cues += [_means(same[:, [reach + lag]], 0, 4)[:, 0], _means(same[:, [reach - lag]], -4, 0)[:, 0]]
    # Sections tend to start as the song does, to start on the tonic, and to follow the dominant or a rest.
    cues.append(_means(same, 0, 4)[np.arange(len(bars)), np.maximum(reach - np.arange(len(bars)), 0)] ** 4)
    for degree in (0, 5, 7, _NO_ROOT):
        cues += [roots[1, :, 0] == degree, _shifted(roots[1, :, -1] == degree, -1)]
    cues += [_shifted(np.array([len(set(row)) > 1 for row in roots[0].tolist()]), step) for step in (-1, 0)]
    cues.append([bar.key != bars[max(index - 1, 0)].key for index, bar in enumerate(bars)])
    cues.append([bar.metre != bars[max(index - 1, 0)].metre for index, bar in enumerate(bars)])
    return np.stack(cues, axis=1, dtype=np.float32)


def _span_cues(same: np.ndarray, lags: np.ndarray) -> np.ndarray:
    reach, by_length = len(lags) // 2, []
    sums = np.zeros_like(same)
    for length in range(1, LONGEST_SECTION + 1):
        sums += _shifted(same, length - 1)
        repeats = sums / length
        earlier, later = repeats[:, : reach - length + 1].max(axis=1), repeats[:, reach + length :].max(axis=1)
        best = np.maximum(earlier, later)
        neighbour = np.maximum(repeats[:, reach - length], repeats[:, reach + length])
        # How far it is one phrase over and over: of half its length, of four bars, of eight.
        loops = [
            _means(same[:, [reach + lag]], 0, length - lag)[:, 0] if 0 < lag < length else np.zeros(len(same))
            for lag in (length // 2, 4, 8)
        ]
        cues = [best, best**8, earlier**4, later**4, neighbour**4, *(loop**2 for loop in loops)]
        by_length.append(np.stack(cues, axis=1, dtype=np.float32) * np.float32(length / 8))
    return np.stack(by_length, axis=1)


def _means(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
    """For each row, the mean of those from `start` to `stop` rows on. Rows beyond either end count as zero."""
    sums = np.vstack([np.zeros_like(rows[:1]), np.cumsum(rows, axis=0)])
    indices = np.arange(len(rows))
    return (sums[(indices + stop).clip(0, len(rows))] - sums[(indices + start).clip(0, len(rows))]) / (stop - start)


def _shifted(rows: np.ndarray, step: int) -> np.ndarray:
    """For each row, the one `step` rows on, or zeros."""
    moved = np.roll(rows, -step, axis=0)
    moved[slice(-step, None) if step > 0 else slice(-step)] = 0
    return moved


def _roots(bars: Sequence[ChartBar]) -> np.ndarray:
    """By (as it is or above the tonic, bar, quarter of the bar). Roots alone count, since they are heard best."""
    roots = np.full((2, len(bars), _SAMPLES), _NO_ROOT, np.int8)
    for index, bar in enumerate(bars):
        for part in bar.chords:
            first = round(_SAMPLES * (part.beat - 1) / bar.metre.beats) if part is not bar.chords[0] else 0
            root, tonic = part.chord.root, bar.key.tonic if bar.key else 0
            roots[:, index, first:] = _NO_ROOT if root is None else [[root], [(root - tonic) % 12]]
    return roots


@cache
def learned_weights() -> SectionWeights:
    saved = json.loads(resources.files(__package__).joinpath("sections.json").read_text())
    return SectionWeights(**{name: np.array(table, float) for name, table in saved.items()})
