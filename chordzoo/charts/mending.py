"""Make the rest of a chart agree with its bars, after a person has changed those."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from chordzoo.charts.chart import Chart, KeySpan
from chordzoo.charts.folding import content_of
from chordzoo.charts.parts import BARS_IN_A_ROW, BarChord, ChartBar, Line, Section
from chordzoo.harmony import NO_CHORD, Chord, Numeral, Segment, Timeline, Vocabulary
from chordzoo.harmony.key import Key


def mended(chart: Chart, duration: float | None = None) -> Chart:
    """Repeats that differ are unfolded, and the keys and the sections' segments are made anew."""
    duration = chart.duration if duration is None else duration
    sections = true_sections(chart.sections, chart.bars)
    inside = [segment for section in sections for segment in _segments_of(section, chart.bars)]
    outside = [
        replace(part, start=max(part.start, start), end=min(part.end, end))
        for start, end in gaps_between(inside, duration)
        for part in chart.segments
        if part.end > start and part.start < end
    ]
    timeline = Timeline([*sorted([*inside, *outside], key=lambda part: part.start), Segment(0, duration, NO_CHORD)])
    return replace(chart, segments=timeline.segments, sections=sections, keys=key_spans(chart.bars, sections, duration))


def true_sections(sections: Sequence[Section], bars: Sequence[ChartBar]) -> tuple[Section, ...]:
    """No repeat and no `same_as` hides a bar that differs."""

    def content(section: Section) -> list[object]:
        played = bars_in(section, bars)
        return list(map(content_of, played[1:] if len(played) > 1 and played[0].is_pickup else played))

    true: list[Section] = []
    for section in sections:
        if played := bars_in(section, bars):
            lines = tuple(part for line in section.lines for part in _true_lines(line, bars))
            section = replace(section, start=played[0].start, end=played[-1].end, lines=lines, key=played[0].key)
        if section.same_as is not None:
            original = true[section.same_as] if 0 <= section.same_as < len(true) else None
            if not (
                played and original and original.same_as is None and content(original) == list(map(content_of, played))
            ):
                section = replace(section, same_as=None)
        true.append(section)
    return tuple(true)


def with_key(chart: Chart, key: Key) -> Chart:
    """The same chords, all in one key."""

    def read_anew(parts: Sequence[BarChord], old: Key | None) -> tuple[BarChord, ...]:
        return tuple(_with_chord(part, part.chord, key) if key != old else part for part in parts)

    bars = tuple(replace(bar, key=key, chords=read_anew(bar.chords, bar.key)) for bar in chart.bars)
    sections = tuple(replace(part, key=key, chords=read_anew(part.chords, part.key)) for part in chart.sections)
    return mended(replace(chart, bars=bars, sections=sections))


def with_vocabulary(chart: Chart, vocabulary: Vocabulary) -> Chart:
    """The nearest chords that a vocabulary has."""

    def reduced(holder: ChartBar | Section) -> tuple[BarChord, ...]:
        parts = (_with_chord(part, vocabulary.reduce(part.chord), holder.key) for part in holder.chords)
        return tuple(next(alike) for _, alike in groupby(parts, lambda part: part.chord))

    bars = tuple(replace(bar, chords=reduced(bar)) for bar in chart.bars)
    sections = tuple(replace(section, chords=reduced(section)) for section in chart.sections)
    segments = Timeline(chart.segments).map(vocabulary.reduce).segments
    return mended(replace(chart, segments=segments, bars=bars, sections=sections))


def bars_in(section: Section, bars: Sequence[ChartBar]) -> Sequence[ChartBar]:
    return bars[section.lines[0].first : section.lines[-1].stop] if section.lines else ()


def gaps_between(spans: Sequence[ChartBar] | Sequence[Segment], duration: float) -> list[tuple[float, float]]:
    edges = [0.0, *(time for span in spans for time in (span.start, span.end)), duration]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end > start]


def key_spans(bars: Sequence[ChartBar], sections: Sequence[Section], duration: float) -> tuple[KeySpan, ...]:
    holders: list[ChartBar | Section] = [*bars, *(section for section in sections if not section.lines)]
    marks = sorted(((holder.start, holder.key) for holder in holders if holder.key), key=lambda mark: mark[0])
    changes = [next(group) for _, group in groupby(marks, lambda mark: mark[1])]
    edges = pairwise([0.0, *(start for start, _ in changes[1:]), duration])
    return tuple(KeySpan(*span, key) for span, (_, key) in zip(edges, changes, strict=False))


def _with_chord(part: BarChord, chord: Chord, key: Key | None) -> BarChord:
    roman = str(Numeral.of_chord(chord, key)) if part.roman and chord.tones and key else None
    return replace(part, chord=chord, roman=roman, alternatives=part.alternatives if chord == part.chord else ())


def _segments_of(section: Section, bars: Sequence[ChartBar]) -> Iterator[Segment]:
    holders: Sequence[ChartBar | Section] = bars_in(section, bars) or [section]
    for holder in holders:
        ends = [*(part.start for part in holder.chords[1:]), holder.end]
        for part, end in zip(holder.chords, ends, strict=False):
            key = str(holder.key) if part.roman and holder.key else None
            yield Segment(part.start, end, part.chord, part.score, key, part.roman)


def _true_lines(line: Line, bars: Sequence[ChartBar]) -> Iterator[Line]:
    passes = [list(map(content_of, bars[at : at + line.length])) for at in range(line.first, line.stop, line.length)]
    shared = line.length - line.ending
    if (
        line.times > 1
        and shared > 0
        and passes[-1][:shared] == passes[0][:shared]
        and passes[:-1] == passes[:1] * (line.times - 1)
    ):
        yield line if passes[-1] != passes[0] else line._replace(ending=0)
        return
    first = line.first
    for _, alike in groupby(passes):
        times = len(list(alike))
        starts = range(first, first + line.length, line.length if times > 1 else BARS_IN_A_ROW)
        yield from (Line(start, stop - start, times) for start, stop in pairwise([*starts, first + line.length]))
        first += times * line.length
