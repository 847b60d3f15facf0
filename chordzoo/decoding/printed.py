"""Printed chord symbols are the author's word. What a model hears fills in only where there are none."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chordzoo.decoding.keys import find_keys
from chordzoo.decoding.secondary_dominants import in_keys
from chordzoo.harmony import NO_CHORD, Chord, Segment
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import NO_KEY, NO_NUMERAL
from chordzoo.harmony.score import EPSILON, Score, Symbol

# A bar contradicts a symbol when less than this share of its sound belongs to the chord.
_LEAST_FIT_OF_CHORDS, _LEAST_FIT_OF_A_LINE = 0.7, 0.5
_FEW_SYMBOLS = 0.34  # For each bar.
_AGREEMENT_FOR_KEYS = 0.85


def with_symbols(heard: list[Segment], score: Score, keyed: bool, key: Key | None) -> list[Segment]:
    """The whole score's segments, in quarter notes. With a `key`, the caller names the printed ones."""
    starts = [segment.start for segment in heard]

    def between(start: float, end: float) -> list[Segment]:
        overlapping = heard[max(0, bisect_right(starts, start + EPSILON) - 1) : bisect_left(starts, end - EPSILON)]
        inside = [replace(part, start=max(part.start, start), end=min(part.end, end)) for part in overlapping]
        return [part for part in inside if part.duration > 0]

    segments: list[Segment] = []
    as_heard: list[Segment | None] = []
    printed = agreed = 0.0
    for start, end, chord in _spans(score):
        stop = start if chord.unknown else _lapse(score, start, end, chord, between(start, end))
        if stop > start:
            under = between(start, stop)
            segments.append(Segment(start, stop, chord, 1.0))
            as_heard.append(max(under, key=lambda part: part.duration, default=None))
            printed += stop - start
            agreed += sum(part.duration for part in under if part.chord.root == chord.root)
        if stop < end:
            filling = between(stop, end) or [Segment(stop, end, NO_CHORD, 1.0)]
            segments += filling
            as_heard += filling
    if not keyed or key:
        return segments
    # Where a model hears the same harmony in full chords, it knows the keys better than the symbols alone can tell.
    trusts_model = printed < score.length / 2 or (agreed > _AGREEMENT_FOR_KEYS * printed and not is_one_line(score))
    keys = [part.named_key if part else None for part in as_heard]
    if trusts_model and all(keys):
        segments = [
            replace(segment, key=part.key, roman=part.roman) if part and part.chord == segment.chord else segment
            for segment, part in zip(segments, as_heard, strict=True)
        ]
    else:
        keys = find_keys(segments, signature=score.signature)
    if not all(keys):
        return [replace(segment, key=NO_KEY, roman=NO_NUMERAL) for segment in segments]
    return in_keys(segments, list(filter(None, keys)))


def is_one_line(score: Score) -> bool:
    """Whether it is a melody alone, perhaps in octaves."""
    return bool(len(score.notes)) and _share_in_harmony(score.notes, 2) < 0.1


def _spans(score: Score) -> Iterator[tuple[float, float, Chord]]:
    """A tune's pickup before its first symbol has no chord."""
    first = score.symbols[0].start
    is_pickup = len(score.bars) > 1 and first <= score.bars[1].start + EPSILON
    is_bare = is_pickup and _share_in_harmony(_notes_between(score, 0, first), 3) < 0.5
    opening = Symbol(0.0, NO_CHORD if is_bare else Chord.parse("X"))
    for (start, chord), (end, _) in pairwise([opening, *score.symbols, Symbol(score.length, NO_CHORD)]):
        if end > start:
            yield start, end, chord


def _lapse(score: Score, start: float, end: float, chord: Chord, heard: list[Segment]) -> float:
    """A symbol holds until the next, or until a later bar plainly has another harmony and no symbol for it."""
    if not len(score.notes) or not score.bars:
        return end
    has_few = len(score.symbols) < _FEW_SYMBOLS * len(score.bars)
    tones = [((chord.root or 0) + tone) % 12 for tone in (*chord.tones, chord.bass)] if chord.tones else []
    edges = [*score.bar_starts[score.bar_index(start) + 1 : score.bar_index(end) + 1], end]
    for bar_start, bar_end in pairwise(edges):
        # The beats before a symbol in its own bar belong to the symbol before.
        if bar_end - bar_start < EPSILON or (bar_end == end < score.length and end not in score.bar_starts):
            continue
        notes = _notes_between(score, bar_start, bar_end)
        lengths = notes["end"] - notes["start"]
        least = _LEAST_FIT_OF_CHORDS if _share_in_harmony(notes, 3) > 0.5 else _LEAST_FIT_OF_A_LINE if has_few else 0
        agreed = sum(
            max(0, min(part.end, bar_end) - max(part.start, bar_start))
            for part in heard
            if part.chord.root == chord.root
        )
        fitting = lengths[np.isin(notes["pitch"] % 12, tones)].sum()
        if fitting < least * lengths.sum() and agreed < (bar_end - bar_start) / 2:
            return bar_start
    return end


def _notes_between(score: Score, start: float, end: float) -> np.ndarray:
    notes = score.notes[(score.notes["start"] < end - EPSILON) & (score.notes["end"] > start + EPSILON)]
    notes["start"], notes["end"] = notes["start"].clip(min=start), notes["end"].clip(max=end)
    return notes


def _share_in_harmony(notes: np.ndarray, voices: int) -> float:
    """Of the time in which anything sounds, the share with at least so many pitch classes."""
    times, places = np.unique(np.append(notes["start"], notes["end"]), return_inverse=True)
    steps = np.zeros((len(times), 12), np.int32)
    np.add.at(steps, (places, np.tile(notes["pitch"] % 12, 2)), np.repeat([1, -1], len(notes)))
    counts, lengths = (steps.cumsum(axis=0) > 0).sum(axis=1)[:-1], np.diff(times)
    return float(lengths[counts >= voices].sum() / (lengths[counts > 0].sum() or 1))
