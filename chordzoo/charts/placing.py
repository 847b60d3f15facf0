"""Put an edited chart on a recording's beats. Its chords, bars and sections stay as the person left them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from chordzoo.charts.aligning import Alignment, Beat, align, beats_of
from chordzoo.charts.chart import Chart
from chordzoo.charts.folding import fold
from chordzoo.charts.from_text import time_at
from chordzoo.charts.mending import gaps_between, mended
from chordzoo.charts.parts import BARS_IN_A_ROW, BarChord, ChartBar, Line, Metre, Section
from chordzoo.errors import InputError
from chordzoo.harmony import NO_CHORD, Segment, Timeline

_CLEARLY_BETTER, _ANOTHER_SONG = 0.2, 0.4  # As shares of the beats that agree.
_MOST_REMARKS = 8


@dataclass(frozen=True)
class Edited:
    """A chart that was read back.

    Attributes:
        chart: Its value. One from text has only such times as its tempo gives.
        starts: The times that it writes down for some bars, by their index.
        rows: For text, the number of each bar's line.
        is_plain: Whether it is only chords and bar lines, without a key, a tempo or a heading.
    """

    chart: Chart
    starts: Mapping[int, float] = field(default_factory=dict)
    rows: Sequence[int] = ()
    is_plain: bool = False


class Fit(NamedTuple):
    """How an edited chart lies on a recording, `shift` semitones above it."""

    alignment: Alignment
    shift: int


class _Placed(NamedTuple):
    """`origin` is the bar's index in the edited chart, or None for one that only the recording has."""

    bar: ChartBar
    origin: int | None


def fit(edited: Edited, heard: Chart) -> Fit:
    """Text does not say that it was transposed, so the two shifts that its roots speak for are tried as well."""
    ours, theirs = (Counter(beat.chord.root for beat in beats_of(chart.bars)) for chart in (edited.chart, heard))
    likely = sorted(range(-5, 7), key=lambda shift: -sum(min(theirs[at], ours[(at + shift) % 12]) for at in range(12)))
    known, *others = (
        Fit(align(edited.chart.bars, heard.bars, edited.starts, shift), shift)
        for shift in dict.fromkeys([edited.chart.transposed, *likely[:2]])
    )
    other = min(others, key=lambda each: each.alignment.cost)
    return (
        other
        if other.alignment.agreement > max(known.alignment.agreement + _CLEARLY_BETTER, _ANOTHER_SONG)
        and other.alignment.cost < known.alignment.cost
        else known
    )


def place(edited: Edited, heard: Chart, found: Fit) -> tuple[Chart, list[str]]:
    """The chart with the recording's times, and remarks on where the two differ."""
    chart, heard = edited.chart, heard.transpose(found.shift)
    placed = list(_placed(chart.bars, heard, found.alignment.spans))
    if all(origin is None for _, origin in placed):
        raise InputError("none of its bars fits the recording")
    bars = _finished(placed, heard)
    sections = _sections(chart, heard, placed, bars)
    free, around = _outside_the_bars(chart, heard, bars)
    ordered = sorted([*sections, *((section, None) for section in free)], key=lambda pair: pair[0].start)
    indices = {origin: index for index, (_, origin) in enumerate(ordered) if origin is not None}
    linked = (replace(part, same_as=None if part.same_as is None else indices.get(part.same_as)) for part, _ in ordered)
    made = replace(chart, segments=around, bars=tuple(bars), sections=tuple(linked), transposed=found.shift)
    made = replace(made, tempo=heard.tempo, unit=heard.unit, model=heard.model)

    remarks = list(_remarks(edited, heard, placed))
    remarks = [*_doubts(found.alignment.agreement, found.shift), *remarks]
    if len(remarks) > _MOST_REMARKS + 1:
        remarks[_MOST_REMARKS:] = [
            f"its bars differ from the recording's in {len(remarks) - _MOST_REMARKS} more places"
        ]
    return mended(made, heard.duration), remarks


def remarks_on_timed(chords: Timeline, heard: Timeline) -> list[str]:
    """Whether a file of timed chords seems transposed, or another song's."""
    times = np.arange(0, heard.duration, 0.25)
    pairs = zip(
        *([each.segments[at].chord.root for at in each.indices_at(times)] for each in (chords, heard)), strict=True
    )
    shifts = Counter((ours - theirs + 5) % 12 - 5 for ours, theirs in pairs if ours is not None and theirs is not None)
    if not shifts:
        return []
    shift, count = shifts.most_common(1)[0]
    return list(_doubts(count / shifts.total(), shift))


def _doubts(agreement: float, shift: int) -> Iterator[str]:
    if agreement < _ANOTHER_SONG:
        yield f"only {agreement:.0%} of the chords are like the recording's; are they another song's?"
    elif shift:
        way = f"{abs(shift)} semitone{'s' * (abs(shift) > 1)} {'above' if shift > 0 else 'below'}"
        yield f"the chords lie {way} the recording; --transpose {-shift} gives those that it plays"


def _placed(edited: Sequence[ChartBar], heard: Chart, spans: Sequence[range | None]) -> Iterator[_Placed]:
    beats, reached = beats_of(heard.bars), 0
    for index, (bar, span) in enumerate(zip(edited, spans, strict=True)):
        if span:
            yield from (_Placed(missing, None) for missing in _missing(beats, range(reached, span.start), heard))
            yield _Placed(_on_beats(bar, beats[span.start : span.stop], heard), index)
            reached = span.stop
    yield from (_Placed(missing, None) for missing in _missing(beats, range(reached, len(beats)), heard))


def _on_beats(bar: ChartBar, beats: Sequence[Beat], heard: Chart) -> ChartBar:
    """A chord that the person left alone keeps its score and its runners-up."""
    frame, times = heard.bars[beats[0].bar], tuple(beat.start for beat in beats)
    if frame.beats != times or (len(times) == len(bar.beats) and bar.first_beat % 1 == 0):
        frame = replace(bar, start=times[0], end=beats[-1].end, beats=times, first_beat=bar.positions.start)
    # The chords keep their shares of a bar of another length, to the half beat. One that is cut off keeps its beats.
    scale = (frame.metre.beats + 1 - frame.first_beat) / (bar.metre.beats + 1 - bar.first_beat)
    originals = {(part.start, part.chord): part for beat in beats for part in heard.bars[beat.bar].chords}
    chords: dict[float, BarChord] = {}
    for part in bar.chords:
        offset = part.beat - bar.first_beat
        beat = frame.first_beat + (offset if abs(scale - 1) < 0.01 else round(2 * scale * offset) / 2)
        if (time := time_at(frame, beat)) < frame.end:
            original = originals.get((time, part.chord), BarChord(0, 0, part.chord))
            chords.setdefault(beat, replace(original, beat=beat, start=time, roman=part.roman))
    return replace(frame, chords=tuple(chords.values()), key=bar.key)


def _missing(beats: Sequence[Beat], span: range, heard: Chart) -> Iterator[ChartBar]:
    """Bars for beats that the edited chart lacks, with the chords that were heard."""
    for index, group in groupby(span, lambda at: beats[at].bar):
        bar, own = heard.bars[index], [beats[at] for at in group]
        if len(own) == len(bar.beats):
            yield bar
            continue
        is_pickup = own[0] is beats[0] and span.stop < len(beats)
        is_cut_off = own[-1] is beats[-1]
        metre = bar.metre if is_pickup or is_cut_off else Metre.of_beats(len(own), bar.metre)
        first = bar.metre.beats + 1 - len(own) if is_pickup else 1
        changes = [next(alike) for _, alike in groupby(enumerate(own, first), lambda pair: pair[1].chord)]
        chords = tuple(BarChord(position, beat.start, beat.chord) for position, beat in changes)
        yield ChartBar(0, own[0].start, own[-1].end, metre, tuple(beat.start for beat in own), first, chords, bar.key)


def _finished(placed: Sequence[_Placed], heard: Chart) -> list[ChartBar]:
    """Bars are numbered anew and get the recording's changes of tempo. An added bar is in its neighbour's key."""
    key = next(bar.key for bar, origin in placed if origin is not None)
    marks = [bar for bar in heard.bars if bar.tempo][::-1]
    numbers = {bar.start: bar.number for bar in heard.bars} if heard.unit == "quarters" else {}
    bars = []
    for number, (bar, origin) in enumerate(placed, 0 if placed[0].bar.is_pickup else 1):
        key, tempo = key if origin is None else bar.key, None
        while marks and marks[-1].start < (bar.start + bar.end) / 2:
            tempo = marks.pop().tempo
        bars.append(replace(bar, number=numbers.get(bar.start, number), key=key or bar.key, tempo=tempo))
    return bars


def _sections(
    chart: Chart, heard: Chart, placed: Sequence[_Placed], bars: Sequence[ChartBar]
) -> list[tuple[Section, int | None]]:
    """Each with its index in the edited chart. Bars that were added join the section before, unless they are one."""
    owners = [
        index
        for index, section in enumerate(chart.sections)
        for line in section.lines
        for _ in range(line.first, line.stop)
    ]
    found = {section.start: section for section in heard.sections if section.lines}
    heads: dict[int, tuple[Section, int | None]] = {}
    owner: int | None = None
    for at, (bar, origin) in enumerate(placed):
        ahead = placed[at : at + BARS_IN_A_ROW]
        is_new = bar.start in found and len(ahead) == BARS_IN_A_ROW and all(each.origin is None for each in ahead)
        if origin is not None and owners[origin] != owner:
            owner = owners[origin]
            heads[at if heads else 0] = chart.sections[owner], owner
        elif is_new and any(part.chord.tones for each in ahead for part in each.bar.chords):
            owner = None
            heads[at if heads else 0] = replace(found[bar.start], same_as=None), None
    sections = []
    for first, stop in pairwise([*heads, len(bars)]):
        section, origin = heads[first]
        old = range(section.lines[0].first, section.lines[-1].stop)
        origins = [each.origin for each in placed[first:stop]]
        if (
            origin is not None
            and old[0] in origins
            and origins[(at := origins.index(old[0])) :][: len(old)] == list(old)
        ):
            kept = [line._replace(first=line.first - old[0] + first + at) for line in section.lines]
            lines = [*_folded(bars, first, first + at), *kept, *_folded(bars, kept[-1].stop, stop)]
        else:
            lines = _folded(bars, first, stop)
        sections.append((replace(section, start=bars[first].start, lines=tuple(lines)), origin))
    return sections


def _folded(bars: Sequence[ChartBar], first: int, stop: int) -> list[Line]:
    if first < stop and bars[first].is_pickup:
        return [Line(first, 1), *_folded(bars, first + 1, stop)]
    return fold(bars, range(first, stop)) if first < stop else []


def _outside_the_bars(
    chart: Chart, heard: Chart, bars: Sequence[ChartBar]
) -> tuple[list[Section], tuple[Segment, ...]]:
    """The edited passages without a pulse, and the segments that were heard, but for passages that were deleted."""

    def exact(part: BarChord) -> float:
        """Text has whole seconds, so this is the change that was heard in that second."""
        near = [each for each in heard.segments if int(each.start + 0.1) == int(part.start + 0.1)]
        return min(near, key=lambda each: (each.chord != part.chord, abs(each.start - part.start)), default=part).start

    free, gaps = [], gaps_between(bars, heard.duration)
    for section in (section for section in chart.sections if section.chords):
        start, end = max(gaps, key=lambda gap: min(gap[1], section.end) - max(gap[0], section.start), default=(0, 0))
        chords: list[BarChord] = []
        for part in section.chords:
            time = max(exact(part), start)
            time = max(part.start, chords[-1].start + 0.02) if chords and time <= chords[-1].start else time
            chords += [replace(part, start=time)] if time < end and min(end, section.end + 1) > start else []
        if chords:
            ends = (part.end for part in heard.sections if part.chords and part.start <= chords[-1].start < part.end)
            free.append(replace(section, start=chords[0].start, end=min(end, next(ends, end)), chords=tuple(chords)))
    free = [
        replace(part, end=min([part.end, *(other.start for other in free if other.start > part.start)]))
        for part in free
    ]
    passages = [(section.start, section.end) for section in heard.sections if section.chords]
    around = (
        Segment(part.start, part.end, NO_CHORD)
        if any(start < part.end and part.start < end for start, end in passages)
        else part
        for part in heard.segments
    )
    return free, tuple(around)


def _remarks(edited: Edited, heard: Chart, placed: Sequence[_Placed]) -> Iterator[str]:
    """Where the bars differ, in order."""

    def row(index: int) -> str:
        return f"line {edited.rows[index]}" if edited.rows else f"bar {edited.chart.bars[index].number}"

    def counted(count: int) -> str:
        return f"{count} bar{'s' * (count > 1)}"

    printer, due = heard.printer, 0
    for is_added, group in groupby(placed, lambda each: each.origin is None):
        run = list(group)
        if is_added and any(part.chord.tones for bar, _ in run for part in bar.chords):
            at = printer.place(run[0].bar.start, run[0].bar)
            where = f"after {row(due - 1)}" if due else "before the chart starts"
            yield f"the recording has {counted(len(run))} more at {at}, {where}; added as heard"
        for bar, origin in run:
            if origin is None:
                continue
            at = printer.place(bar.start, bar)
            if origin > due:
                yield f"{row(due)}: the recording has {counted(origin - due)} fewer at {at}; left out"
            if bar.metre != edited.chart.bars[origin].metre:
                yield f"{row(origin)}: the recording's bar at {at} is in {bar.metre}"
            due = origin + 1
    if left := len(edited.chart.bars) - due:
        yield f"{row(due)}: the recording has {counted(left)} fewer at its end; left out"
