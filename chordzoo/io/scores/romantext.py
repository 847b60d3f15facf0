"""Read a RomanText analysis (Tymoczko et al., 2019), and place it in its score by bar and beat."""

import re
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from chordzoo.errors import InputError
from chordzoo.harmony import NO_CHORD, UNKNOWN_CHORD, Segment, Timeline
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import NO_NUMERAL, Numeral
from chordzoo.harmony.score import Bar, Score

_BAR = re.compile(r"m(\d{1,6})([a-z]?):?(?:\s+(.*))?")
_COPY = re.compile(r"m(\d{1,6})[a-z]?(?:-\d+[a-z]?)?\s*=\s*m(\d{1,6})[a-z]?(?:-(\d{1,6})[a-z]?)?")
_METRE = re.compile(r"time signature\s*:\s*(slow|fast)?\s*(?:([1-9]\d?)/([1-9]\d?)|(cut|c))", re.IGNORECASE)
_BEAT = re.compile(r"b(\d{1,3})(\.\d{1,9})?(\.\d{1,9})?")
_KEY = re.compile(r"([A-Ga-g])([b#-]?):")
_SUSPENSION = re.compile(r"\[(?:no|add)[^\]]*\]")


class Label(NamedTuple):
    """`offset` is in quarter notes from the downbeat. `ending` counts from 0: m8b is ending 1 of bar 8."""

    bar: int
    ending: int
    offset: float
    key: Key | None
    figure: str


def header(text: str, field: str) -> str:
    found = re.search(rf"^{field}\s*:[ \t]*(.*)", text, re.MULTILINE | re.IGNORECASE)
    return " ".join(found[1].split()) if found else ""


def read_labels(text: str) -> list[Label]:
    """Variants, such as m3var1, are passed over."""
    labels: list[Label] = []
    beat_length, key = 1.0, None
    for line in map(str.strip, text.splitlines()):
        if metre := _METRE.match(line):
            beat_length = _beat_length(metre, text)
        elif copy := _COPY.fullmatch(line):
            first, last = int(copy[2]), int(copy[3] or copy[2])
            copied = [label for label in labels if first <= label.bar <= last]
            labels += [label._replace(bar=label.bar + int(copy[1]) - first) for label in copied]
            key = copied[-1].key if copied else key
        elif bar := _BAR.fullmatch(line):
            offset = 0.0
            for token in (bar[3] or "").split():
                if beat := _BEAT.fullmatch(token):
                    offset = _beats(beat) * beat_length
                elif named := _KEY.fullmatch(token):
                    key = Key.parse(named[1] + named[2].replace("-", "b") + ("m" if named[1].islower() else ""))
                elif token.strip("|:") and not token.startswith("?"):
                    labels.append(Label(int(bar[1]), "abcdefgh".find(bar[2]), offset, key, token))
    return labels


def align(labels: list[Label], score: Score, shift: int = 0) -> Timeline:
    """`shift` is added to each label's bar. Suspensions count as the chord under them, and what is unreadable as X."""
    endings: dict[int, list[Bar]] = defaultdict(list)
    for bar in score.bars:
        if not (bar.lead and endings[bar.number]):
            endings[bar.number].append(bar)
    placed: dict[float, Label] = {}
    for label in labels:
        if 0 <= label.ending < len(bars := endings[label.bar + shift]):
            bar = bars[label.ending]
            # Of a pivot chord's two readings, the later one holds.
            placed[round(max(bar.start, bar.start - bar.lead + label.offset), 6)] = label
    starts = sorted(time for time in placed if time < score.length)
    spans = zip(starts, [*starts[1:], score.length], strict=False)
    return Timeline(
        [
            Segment(0, min(starts, default=score.length), UNKNOWN_CHORD),
            *(_segment(*span, placed[span[0]]) for span in spans),
        ]
    )


def _segment(start: float, end: float, label: Label) -> Segment:
    if label.figure == NO_NUMERAL:
        return Segment(start, end, NO_CHORD)
    with suppress(InputError):
        if label.key is not None:
            return Segment.of_numeral(start, end, Numeral.parse(_SUSPENSION.sub("", label.figure), label.key))
    return Segment(start, end, UNKNOWN_CHORD)


def _beat_length(metre: re.Match[str], text: str) -> float:
    if metre[4]:
        return 2.0 if metre[4].lower() == "cut" else 1.0
    pace, bar = (metre[1] or "").lower(), Bar(0, 0, int(metre[2]), int(metre[3]))
    if not pace and bar.numerator == 3 and bar.denominator >= 8:
        # Analysts count 3/8 in one or in three, and the beats that they use tell which.
        pace = "slow" if re.search(r"\sb[23]", text.partition(metre[0])[2].partition("Time Sig")[0]) else "fast"
    return {"slow": 4 / bar.denominator, "fast": 12 / bar.denominator}.get(pace, bar.beat_length)


def _beats(beat: re.Match[str]) -> float:
    """Beats after the downbeat. b1.66.5 is half a third after b1.66."""
    part, finer = (Fraction(digits or 0).limit_denominator(9) for digits in (beat[2], beat[3]))
    return float(int(beat[1]) - 1 + part + finer / part.denominator)
