"""From bars and the chords that were heard to a whole chart."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from chordzoo.charts.bars import stretches_of
from chordzoo.charts.chart import Chart, KeySpan
from chordzoo.charts.folding import content_of, fold, settle
from chordzoo.charts.grid import Evidence, decode_bars, place_in_bars, snap_to_bars
from chordzoo.charts.parts import BARS_IN_A_ROW, FREE, BarChord, ChartBar, Line, Section
from chordzoo.charts.sections import find_sections, name_sections
from chordzoo.decoding.keys import find_keys
from chordzoo.harmony import Chord, Numeral, Segment, Timeline
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.key import Key, longest_key

_KEY_CHANGE_REACH = 2  # Bars by which a change of key moves to meet the start of a section.
_SHORTEST_FREE_CHORD = 1.0  # Seconds. Outside the bars, shorter chords alone make no passage.


def build_chart(
    heard: Timeline,
    bars: list[ChartBar],
    evidence: Evidence | None = None,
    key: Key | None = None,
    unit: str = "seconds",
    features: np.ndarray | None = None,
) -> Chart:
    """Chords are decoded anew from the `evidence`, if there is any. `key` fixes the key of the whole song."""
    if evidence is not None:
        bars = decode_bars(bars, heard, evidence)
    elif bars:
        bars = (snap_to_bars if unit == "seconds" else place_in_bars)(bars, heard)
    is_analysed = any(part.named_key for part in heard)
    keyed = _with_keys(heard if is_analysed else _merged(heard, bars), key)
    bars = _in_keys(bars, keyed, heard)

    # A pickup has no place in a phrase, so it joins its section only when all else is done.
    stretches = stretches_of(bars)
    pickups = {stretch[0] for stretch in stretches if bars[stretch[0]].is_pickup and len(stretch) > 1}
    indices = [index for index in range(len(bars)) if index not in pickups]
    body = [bars[index] for index in indices]
    spans = find_sections(body, np.searchsorted(indices, [stretch[0] for stretch in stretches]).tolist())
    body = (_with_keys_by_row if is_analysed else _with_keys_by_section)(body, spans)
    labels = name_sections(body, spans)
    for index, bar in zip(indices, settle(body, spans, labels), strict=True):
        bars[index] = bar

    sections = list(_free_sections(keyed, bars, evidence))
    for span, label in zip(spans, labels, strict=True):
        first, last = indices[span[0]], indices[span[-1]]
        lines = fold(bars, range(first, last + 1))
        if first - 1 in pickups:
            lines.insert(0, Line(first := first - 1, 1))
        sections.append(Section(label, bars[first].start, bars[last].end, tuple(lines), key=bars[first].key))
    sections = list(_with_originals(sorted(sections, key=lambda section: section.start), bars))
    segments = heard if unit == "quarters" else _merged(heard, bars)
    times = [time for bar in bars for time in bar.beats]
    tempo = Beats(tuple(times)).tempo if unit == "seconds" else None
    keys = _key_spans(bars, sections, heard.duration)
    return Chart(segments.segments, tuple(bars), tuple(sections), keys, tempo and round(tempo, 1), unit)


def _merged(heard: Timeline, bars: Sequence[ChartBar]) -> Timeline:
    """The bars' chords, and around the bars those that were heard."""
    segments = [
        Segment(part.start, end, part.chord, part.score, str(bar.key) if part.roman and bar.key else None, part.roman)
        for bar in bars
        for part, end in bar.spans()
    ]
    segments += [part for start, end in _gaps(bars, heard.duration) for part in _between(heard, start, end)]
    joined = Timeline(sorted(segments, key=lambda part: part.start))
    return Timeline(replace(part, score=part.score and round(part.score, 6)) for part in joined)


def _gaps(bars: Sequence[ChartBar], duration: float) -> list[tuple[float, float]]:
    edges = [0.0, *(time for bar in bars for time in (bar.start, bar.end)), duration]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end > start]


def _between(timeline: Timeline, start: float, end: float) -> list[Segment]:
    first, last = timeline.indices_at(np.array([start, np.nextafter(end, 0)]))
    parts = timeline.segments[first : last + 1]
    return [replace(part, start=max(part.start, start), end=min(part.end, end)) for part in parts]


def _with_keys(timeline: Timeline, named: Key | None) -> Timeline:
    """Every segment gets a key, unless there are no chords: the one that was named, a model's, or the chords' own."""
    keys = [part.named_key for part in timeline]
    if named and any(part.chord.tones for part in timeline):
        keys = [named] * len(keys)
    elif latest := next(filter(None, keys), None):
        keys = [(latest := key or latest) for key in keys]
    else:
        keys = find_keys(timeline.segments)
    return Timeline(
        replace(part, key=str(key) if key else None, roman=_roman(part.chord, part.roman, part.named_key, key))
        for part, key in zip(timeline, keys, strict=True)
    )


def _in_keys(bars: list[ChartBar], keyed: Timeline, heard: Timeline) -> list[ChartBar]:
    """A bar is in the key that fills most of it, and so are all its numerals."""
    middles = np.array([(part.start + end) / 2 for bar in bars for part, end in bar.spans()])
    keys, originals = (
        iter([timeline.segments[min(index, len(timeline) - 1)].named_key for index in timeline.indices_at(middles)])
        for timeline in (keyed, heard)
    )
    placed = []
    for bar in bars:
        key = longest_key([(next(keys), end - part.start) for part, end in bar.spans()])
        chords = (replace(part, roman=_roman(part.chord, part.roman, next(originals), key)) for part in bar.chords)
        placed.append(replace(bar, chords=tuple(chords), key=key))
    return placed


def _roman(chord: Chord, roman: str | None, old: Key | None, new: Key | None) -> str | None:
    return str(Numeral.of_chord(chord, new)) if roman and chord.tones and new and new != old else roman


def _with_keys_by_section(bars: list[ChartBar], sections: list[range]) -> list[ChartBar]:
    keys = [bar.key for bar in bars]
    for section in sections:
        inner = section[_KEY_CHANGE_REACH:-_KEY_CHANGE_REACH]
        if inner:
            keys[section.start : inner.start] = [keys[inner[0]]] * _KEY_CHANGE_REACH
            keys[inner.stop : section.stop] = [keys[inner[-1]]] * _KEY_CHANGE_REACH
    return [replace(bar, key=key) for bar, key in zip(bars, keys, strict=True)]


def _with_keys_by_row(bars: list[ChartBar], sections: list[range]) -> list[ChartBar]:
    """An analysis often moves to a neighbouring key in mid-phrase, which is no reason to break a row."""
    placed = []
    for section in sections:
        for first in section[::BARS_IN_A_ROW]:
            row = bars[first : min(first + BARS_IN_A_ROW, section.stop)]
            key = longest_key((bar.key, 1) for bar in row)
            for bar in row:
                if key and bar.key and (bar.key.sharps - key.sharps) % 12 in (0, 1, 11):
                    chords = (replace(part, roman=_roman(part.chord, part.roman, bar.key, key)) for part in bar.chords)
                    bar = replace(bar, chords=tuple(chords), key=key)
                placed.append(bar)
    return placed


def _free_sections(keyed: Timeline, bars: Sequence[ChartBar], evidence: Evidence | None) -> Iterator[Section]:
    """Outside the bars, a chord that only rings on from them or leads into them is not worth a line."""
    closing = {bar.end: bar.chords[-1].chord for bar in bars}
    opening = {bar.start: bar.chords[0].chord for bar in bars}
    for start, end in _gaps(bars, keyed.duration):
        neighbours = {chord.root for chord in (closing.get(start), opening.get(end)) if chord}
        parts = _between(keyed, start, end)
        sounding = [index for index, part in enumerate(parts) if part.chord.tones]
        news = (parts[index] for index in sounding if parts[index].chord.root not in neighbours)
        if any(not bars or part.duration >= _SHORTEST_FREE_CHORD for part in news):
            for key, group in groupby(parts[sounding[0] : sounding[-1] + 1], lambda part: part.named_key):
                passage = list(group)
                chords = [BarChord(0, part.start, part.chord, part.score, roman=part.roman) for part in passage]
                chords = evidence.weigh(chords, passage[-1].end) if evidence else chords
                yield Section(FREE, passage[0].start, passage[-1].end, chords=tuple(chords), key=key)


def _with_originals(sections: list[Section], bars: Sequence[ChartBar]) -> Iterator[Section]:
    originals: dict[Hashable, int] = {}
    for index, section in enumerate(sections):
        played = [bars[at] for line in section.lines for at in range(line.first, line.stop)]
        has_pickup = len(played) > 1 and played[0].is_pickup
        content = section.label, tuple(map(content_of, played[1:] if has_pickup else played))
        original = originals.setdefault(content, index) if played else index
        yield section if original == index or has_pickup else replace(section, same_as=original)


def _key_spans(bars: Sequence[ChartBar], sections: Sequence[Section], duration: float) -> tuple[KeySpan, ...]:
    holders: list[ChartBar | Section] = [*bars, *(section for section in sections if not section.lines)]
    marks = sorted(((holder.start, holder.key) for holder in holders if holder.key), key=lambda mark: mark[0])
    changes = [next(group) for _, group in groupby(marks, lambda mark: mark[1])]
    edges = pairwise([0.0, *(start for start, _ in changes[1:]), duration])
    return tuple(KeySpan(*span, key) for span, (_, key) in zip(edges, changes, strict=False))
