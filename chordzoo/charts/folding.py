"""Fold repeats. Doubtful chords are settled first, and then only bars that are exactly alike are folded."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from chordzoo.charts.parts import BARS_IN_A_ROW, BarChord, ChartBar, Line
from chordzoo.harmony import Chord, Vocabulary
from chordzoo.harmony.key import triad_of

_LONGEST_LINE = 8
_ODD_LENGTH, _OFF_THE_GRID = 0.4, 0.4  # What they cost, in rows.
_LEAST_AGREEMENT, _MOST_REPEATS = 0.7, 12
_LEAST_PROBABILITY, _NEAR_TIE = 0.05, 0.8
_COMMON = {chord.tones for chord in Vocabulary.named("sevenths")}


def settle(bars: Sequence[ChartBar], sections: Sequence[range], labels: Sequence[str]) -> list[ChartBar]:
    """Give each doubtful chord the reading that it and its repeats together find likeliest. Sure chords stay."""
    repeats: dict[int, list[int]] = defaultdict(list)
    phrases: dict[str, list[range]] = defaultdict(list)
    for section, label in zip(sections, labels, strict=True):
        for first in section[::BARS_IN_A_ROW]:
            phrase = range(first, min(first + BARS_IN_A_ROW, section.stop))
            for earlier in phrases[label][-_MOST_REPEATS:]:
                pairs = list(zip(earlier, phrase, strict=False))
                if len(pairs) > 1 and _agreement([(bars[a], bars[b]) for a, b in pairs]) >= _LEAST_AGREEMENT:
                    for a, b in pairs:
                        repeats[a].append(b)
                        repeats[b].append(a)
            phrases[label].append(phrase)
    return [_settled(bar, [bars[other] for other in repeats[index]]) for index, bar in enumerate(bars)]


def fold(bars: Sequence[ChartBar], section: range) -> list[Line]:
    """The lines that take the fewest rows, with a liking for phrases of four bars. A line stays in one key."""
    ids: dict[Hashable, int] = {}
    codes = [ids.setdefault(content_of(bars[index]), len(ids)) for index in section]
    best: list[tuple[float, list[Line]]] = [(0.0, [])] * (len(codes) + 1)
    for at in range(len(codes) - 1, -1, -1):
        options = []
        for length in range(min(_LONGEST_LINE, len(codes) - at), 0, -1):
            if len({bars[index].key for index in section[at : at + length]}) > 1:
                continue
            cost = math.ceil(length / BARS_IN_A_ROW) + (_ODD_LENGTH if length % BARS_IN_A_ROW else 0)
            cost += _OFF_THE_GRID if at % BARS_IN_A_ROW else 0
            for times in range(1, (len(codes) - at) // length + 1):
                stop = at + length * times
                if codes[stop - length : stop] != codes[at : at + length]:
                    break
                if times > 1 or length <= BARS_IN_A_ROW:
                    options.append((cost + best[stop][0], [Line(section[at], length, times), *best[stop][1]]))
        best[at] = min(options, key=lambda option: round(option[0], 3))
    return best[0][1]


def content_of(bar: ChartBar) -> Hashable:
    """All that a printed bar shows."""
    return bar.metre, bar.key, tuple((part.beat, part.chord, part.roman) for part in bar.chords)


def _agreement(pairs: list[tuple[ChartBar, ChartBar]]) -> float:
    """The share of the beats on which the bars have the same root."""
    equal = [
        ours.metre == theirs.metre and _chord_at(ours, beat).chord.root == _chord_at(theirs, beat).chord.root
        for ours, theirs in pairs
        for beat in ours.positions
    ]
    return sum(equal) / max(1, len(equal))


def _chord_at(bar: ChartBar, beat: float) -> BarChord:
    return next((part for part in reversed(bar.chords) if part.beat <= beat), bar.chords[0])


def _odds(part: BarChord) -> dict[Chord, float]:
    return {part.chord: part.score or 0.0, **dict(part.alternatives)}


def _least_for(rival: Chord, part: BarChord) -> float:
    """How likely a chord must itself have been heard to be. Another colour of the same triad needs little.

    A rare colour is never given by a vote: its raw probability has not paid the decoder's penalty.
    """
    if rival.tones != part.chord.tones and rival.tones not in _COMMON:
        return math.inf
    if (rival.root, triad_of(rival)) == (part.chord.root, triad_of(part.chord)):
        return _LEAST_PROBABILITY
    return max(_LEAST_PROBABILITY, _NEAR_TIE * (part.score or 0))


def _settled(bar: ChartBar, repeats: list[ChartBar]) -> ChartBar:
    repeats = [other for other in repeats if other.metre == bar.metre]
    if not repeats or not any(part.is_doubtful and part.alternatives for part in bar.chords):
        return bar
    chords: list[BarChord] = []
    for part, stop in zip(bar.chords, [*(part.beat for part in bar.chords[1:]), bar.positions.stop], strict=True):
        if part.is_doubtful:
            own = _odds(part)
            beats = [part.beat + step for step in range(math.ceil(stop - part.beat))]
            votes = [_odds(_chord_at(other, beat)) for other in [bar, *repeats] for beat in beats]
            allowed = [chord for chord in own if chord == part.chord or own[chord] >= _least_for(chord, part)]
            winner = max(allowed, key=lambda chord: sum(vote.get(chord, 0) for vote in votes))
            others = sorted((pair for pair in own.items() if pair[0] != winner), key=lambda pair: -pair[1])
            part = replace(part, chord=winner, score=own[winner], alternatives=tuple(others))
        if not chords or chords[-1].chord != part.chord:
            chords.append(part)
    return replace(bar, chords=tuple(chords))
