"""Chords without notes, as a score that has only symbols: a .lab file, or a typed progression."""

import re
from dataclasses import replace

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony import NO_CHORD, Chord, Segment, Timeline
from chordzoo.harmony.score import NOTE, Score, Symbol, regular_bars
from chordzoo.io import limits
from chordzoo.io.kinds import chord_words
from chordzoo.io.scores.arrays import in_free_time
from chordzoo.io.text import decode_text

_BAR = 4.0
_HOLDS = ("/", ".")


def read_chord_list(content: bytes) -> Score:
    limits.ANNOTATION_BYTES.check(len(content))
    text = decode_text(content).strip()
    return _timed(text) if re.match(r"[\d.+-]", text) else _typed(text)


def _timed(text: str) -> Score:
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
    timeline = Timeline(sorted(segments, key=lambda segment: segment.start))
    score = in_free_time(np.empty(0, NOTE), timeline.duration)
    return replace(score, symbols=tuple(Symbol(score.quarters_at(part.start), part.chord) for part in timeline))


def _typed(text: str) -> Score:
    """Each chord gets a bar of 4/4. Where there are bar lines, a bar's chords share it, and % repeats a bar."""
    bars = [words for cell in re.split(r"[|\n]", text) if (words := chord_words(cell))]
    if "|" not in text:
        bars = [[word] for words in bars for word in words]
    limits.SCORE_QUARTERS.check(length := _BAR * len(bars))
    symbols = [Symbol(0.0, NO_CHORD)]
    for index in range(len(bars)):
        if bars[index] == ["%"] and index:
            bars[index] = bars[index - 1]
        for place, word in enumerate(bars[index]):
            chord = symbols[-1].chord if word in _HOLDS else Chord.parse(word)
            symbols.append(Symbol(round(_BAR * (index + place / len(bars[index])), 6), chord))
    return replace(Score.of([], length, regular_bars(length)), symbols=tuple(symbols[1:]))
