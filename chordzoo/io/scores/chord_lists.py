"""Chords without notes, as a score that has only symbols: a .lab file, or a typed progression or chart."""

import re
from dataclasses import replace

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.harmony.score import NOTE, Score, Symbol, lay_out_bars
from chordzoo.io import limits
from chordzoo.io.kinds import lists_timed_chords
from chordzoo.io.scores.arrays import in_free_time
from chordzoo.io.text import decode_text
from chordzoo.io.typed_charts import TypedChart, read_typed_chart


def read_chord_list(content: bytes) -> Score:
    limits.ANNOTATION_BYTES.check(len(content))
    text = decode_text(content).strip()
    if lists_timed_chords(text):
        return score_of_timeline(read_timed_chords(text))
    return _score_of_typed(read_typed_chart(content))


def read_timed_chords(text: str) -> Timeline:
    """Rows of a start and an end in seconds, and a chord."""
    segments = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith("#"):
            try:
                start, end, label = re.split(r"[\s,;]+", line.strip(), maxsplit=2)
                segments.append(Segment(float(start), float(end), Chord.parse(label.split()[0])))
            except ValueError as error:
                cause = error if isinstance(error, InputError) else "expected a start, an end and a chord"
                raise InputError(f"line {number}: {cause}") from error
    return Timeline(sorted(segments, key=lambda segment: segment.start))


def score_of_timeline(timeline: Timeline) -> Score:
    score = in_free_time(np.empty(0, NOTE), timeline.duration)
    return replace(score, symbols=tuple(Symbol(score.quarters_at(part.start), part.chord) for part in timeline))


def _score_of_typed(typed: TypedChart) -> Score:
    """Its bars as they are played. Times are quarter notes, so chords that have only seconds cannot be kept."""
    if free := next((section for section in typed.sections if section.timed), None):
        raise InputError(f"line {free.line}: a passage without bars can be read only by `chordzoo chart`")
    bars, symbols, time = typed.bars, [], 0.0
    lengths = [4 * bar.metre[0] / bar.metre[1] * bar.share for bar in bars]
    for length, chords in zip(lengths, typed.chords(), strict=True):
        symbols += [Symbol(round(time + length * part.place, 6), part.chord) for part in chords]
        time += length
    first = 0 if bars and bars[0].share < 1 else 1
    laid = lay_out_bars((lengths[at], first + at, *bar.metre) for at, bar in enumerate(bars))
    return replace(Score.of([], time, laid), symbols=tuple(symbols))
