"""From a network's harmonies in frames to the timeline of a score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chordzoo.decoding.paths import viterbi
from chordzoo.decoding.printed import with_symbols
from chordzoo.decoding.secondary_dominants import in_keys
from chordzoo.harmony import NO_CHORD, Chord, Numeral, Segment, Timeline, Vocabulary
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import NO_KEY, NO_NUMERAL
from chordzoo.harmony.score import UNSPELLED, Score

# In quarter notes. Shorter rests belong to the harmony around them.
_LONG_REST, _LONG_OPENING_REST = 8.0, 2.0


class Run(NamedTuple):
    """A harmony from the frame `start` until the next run.

    Attributes:
        start: A frame.
        harmony: A numeral, or a chord for a model that names no keys.
        probability: The model's confidence, from 0 to 1.
        chord: The chord, where it has more than its numeral names, such as a ninth or a foreign bass.
    """

    start: int
    harmony: Numeral | Chord
    probability: float
    chord: Chord | None = None


def key_of(index: int) -> Key:
    """From a place among twelve major and then twelve minor keys."""
    return Key.on(int(index) % 12, bool(index >= 12))


def steady_keys(log_probabilities: np.ndarray, starts: Sequence[int], penalty: float) -> list[Key]:
    """A key for each run of frames, from (frames, 24) scores. A key can change only where the chord does."""
    path = viterbi(np.add.reduceat(log_probabilities, starts), penalty)
    return list(map(key_of, path))


def segments_of(runs: Sequence[Run], score: Score, origin: float, frames_per_quarter: int) -> list[Segment]:
    """In quarter notes, from 0 to the score's end. Frame 0 starts at `origin`."""
    starts = [
        0.0,
        *(_snap(origin + run.start / frames_per_quarter, score, 0.6 / frames_per_quarter) for run in runs[1:]),
    ]
    spans = zip(runs, starts, [*starts[1:], score.length], strict=False)
    return [_segment(run, start, end) for run, start, end in spans if end > start]


def timeline_of(
    heard: list[Segment],
    score: Score,
    *,
    keyed: bool = True,
    vocabularies: Sequence[str] = (),
    key: Key | None = None,
    symbols: bool = True,
) -> Timeline:
    """The result for a score, from what a model `heard` in its notes.

    Args:
        keyed: Whether to give keys and numerals.
        vocabularies: These reduce the chords, one after the other.
        key: Holds for the whole score.
        symbols: Whether the score's printed chord symbols outrank what was heard.
    """
    silent = Segment(0.0, score.length, NO_CHORD, 1.0, *((NO_KEY, NO_NUMERAL) if keyed else (None, None)))
    segments = list(_with_rests(heard, score, silent))
    if symbols and score.symbols:
        segments = with_symbols(segments, score, keyed, key)
    segments = in_keys(segments, [key] * len(segments)) if keyed and key else list(_spelled(segments, score))
    for name in vocabularies:
        segments = [_reduced(segment, name) for segment in segments]
    return Timeline(_placed(segment, score) for segment in _without_repeats(segments or [silent]))


def _segment(run: Run, start: float, end: float) -> Segment:
    if isinstance(run.harmony, Chord):
        return Segment(start, end, run.harmony, run.probability)
    segment = Segment.of_numeral(start, end, run.harmony, run.probability)
    return replace(segment, chord=run.chord or segment.chord)


def _reduced(segment: Segment, vocabulary: str) -> Segment:
    """The largest vocabularies leave a chord its inversion, and "extended" and "full" leave it all that it adds."""
    chord, numeral = segment.chord, segment.numeral
    is_plain = numeral is None or chord == numeral.chord
    if vocabulary == "full" or vocabulary == ("large" if is_plain else "extended"):
        return segment
    if numeral and not chord.tones & {2, 3, 4, 5}:
        chord = numeral.chord  # Its key gives a power chord a third.
    is_inversion = chord.bass in chord.tones
    reduced = Vocabulary.named(vocabulary).reduce(chord if is_inversion else replace(chord, bass=0))
    return segment.with_chord(
        replace(reduced, bass=chord.bass) if vocabulary == "large" and chord.bass in reduced.tones else reduced
    )


def _snap(time: float, score: Score, reach: float) -> float:
    """Triplets and human timing put a chord's first note off the grid of frames."""
    onsets = score.notes["start"]
    near = onsets[np.searchsorted(onsets, time - reach) : np.searchsorted(onsets, time + reach)]
    return min(max(float(near[np.abs(near - time).argmin()]) if len(near) else time, 0.0), score.length)


def _spelled(segments: list[Segment], score: Score) -> Iterator[Segment]:
    """Of two names for a key, such as F# and Gb, the one in which the passage is written."""
    for key, group in groupby(segments, lambda segment: segment.named_key):
        passage = list(group)
        first, last = np.searchsorted(score.notes["start"], [passage[0].start, passage[-1].end])
        places = score.notes["place"][first:last]
        if key is not None and len(places := places[places != UNSPELLED]):
            # The notes of a key centre two fifths above the major tonic of its signature.
            key = Key(key.place + 12 * round((places.mean() - 2 - key.sharps) / 12), key.minor).conventional
        elif key is not None and score.signature is not None and (score.signature - key.sharps) % 12 == 0:
            key = Key(key.place + score.signature - key.sharps, key.minor).conventional
        yield from (replace(segment, key=str(key)) if key else segment for segment in passage)


def _with_rests(segments: list[Segment], score: Score, silent: Segment) -> Iterator[Segment]:
    begins = np.append(0, np.maximum.accumulate(score.notes["end"]))
    ends = np.append(score.notes["start"], score.length)
    is_long = ends - begins >= np.where(begins == 0, _LONG_OPENING_REST, _LONG_REST)
    rests = list(zip(begins[is_long].tolist(), ends[is_long].tolist(), strict=True))
    for segment in segments:
        start = segment.start
        for begin, end in rests:
            if begin < segment.end and end > start:
                if begin > start:
                    yield replace(segment, start=start, end=begin)
                yield replace(silent, start=max(begin, start), end=(start := min(end, segment.end)), key=segment.key)
        if start < segment.end:
            yield replace(segment, start=start)


def _without_repeats(segments: list[Segment]) -> Iterator[Segment]:
    """One chord has one reading: the one that holds for longest."""
    for _, group in groupby(segments, lambda segment: segment.chord):
        same = list(group)
        mean = np.average([segment.score or 0 for segment in same], weights=[segment.duration for segment in same])
        longest = max(same, key=lambda segment: segment.duration)
        yield replace(longest, start=same[0].start, end=same[-1].end, score=round(min(float(mean), 1.0), 6))


def _placed(segment: Segment, score: Score) -> Segment:
    start, end = map(score.public_time, (segment.start, segment.end))
    return score.with_bar_and_beat(replace(segment, start=start, end=end))
