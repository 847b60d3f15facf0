"""From a typed chart to the value. Text has few times, so the bars are laid out at its tempo between them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, count, groupby, product
from string import ascii_uppercase

import numpy as np

from chordzoo.charts.bars import tempo_of
from chordzoo.charts.chart import Chart
from chordzoo.charts.mending import bars_in, mended
from chordzoo.charts.parts import FREE, BarChord, ChartBar, Line, Metre, Section
from chordzoo.decoding.keys import find_keys
from chordzoo.harmony import Timeline
from chordzoo.harmony.key import Key, longest_key
from chordzoo.io import limits
from chordzoo.io.typed_charts import TypedChart, TypedSection
from chordzoo.io.typed_charts.repeats import TypedBar, TypedLine
from chordzoo.io.typed_charts.rows import name_in

ROUNDED = (-0.09, 0.89)
"""How far a true time may lie from the whole second that is printed for it."""

_USUAL_TEMPO = 120.0
# A band drifts by a few percent. A section whose time needs more than this has had bars added or taken away.
_MOST_DRIFT = 0.1
_LEAST_PAUSE, _USUAL_PAUSE, _LEAST_CHORD = 0.3, 2.0, 0.02  # Seconds.


def chart_of_typed(typed: TypedChart, tempo: float | None = None) -> Chart:
    """A chart that names neither a tempo nor a time counts in quarter notes, as sheet music does.

    `tempo` takes the place of the one that it opens with, and of its sections' times.
    """
    written = typed.bars
    opening = next((bar.tempo for bar in written if bar.tempo), None)
    is_timed = tempo or opening or not written or any(part.timed or part.seconds is not None for part in typed.sections)
    scale = tempo / (opening or _USUAL_TEMPO) if tempo else 1
    tempos = [round(scale * (bar.tempo or opening or _USUAL_TEMPO), 1) for bar in written]
    beats = [
        60 / each if is_timed else Metre(*bar.metre).beat_length for bar, each in zip(written, tempos, strict=True)
    ]
    lengths = iter([beat * bar.beats * bar.share for bar, beat in zip(written, beats, strict=True)])
    own = [[next(lengths) for line in section.lines for _ in line.played] for section in typed.sections]
    parts = [replace(part, seconds=None) if tempo else part for part in typed.sections]
    edges = _Clock(parts, own).edges if is_timed else _end_to_end(own)

    limits.AUDIO_SECONDS.check(duration := edges[-1][-1] if edges else 0.0)

    bars: list[ChartBar] = []
    sections, chords = [], typed.chords()
    for section, times, (label, name) in zip(parts, edges, _labels(parts), strict=True):
        lines = []
        for line in section.lines:
            lines += _lines(line, len(bars) if not lines else lines[-1].stop)
        played = [bar for line in section.lines for bar in line.played]
        number = bars[-1].number + 1 if bars else 1 - (bool(played) and played[0].share < 1)
        number = number if section.number is None else section.number - (len(played) > 1 and played[0].share < 1)
        for at, bar in enumerate(played):
            empty = _bar(bar, number + at, times[at], times[at + 1])
            places = [(bar.first_beat + part.place * bar.beats * bar.share, part) for part in next(chords)]
            held = (BarChord(_plain(beat), time_at(empty, beat), part.chord, roman=part.roman) for beat, part in places)
            index = len(bars)
            is_marked = is_timed and (tempos[index] != tempos[index - 1] if index else len(set(tempos)) > 1)
            bars.append(replace(empty, chords=tuple(held), tempo=tempos[index] if is_marked else None))
        free = [typed.chord_of(bar.slots[0], bar) for _, bar in section.timed]
        timed = tuple(BarChord(0, time, part.chord, roman=part.roman) for time, part in zip(times, free, strict=False))
        key = section.timed[0][1].key if section.timed else None
        sections.append(Section(label, times[0], times[-1], tuple(lines), section.same_as, timed, key, name))

    usual = (tempo_of(bars) if len(set(tempos)) > 1 else tempos[0]) if is_timed and bars else None
    made = Chart((), tuple(bars), tuple(sections), (), usual, "seconds" if is_timed else "quarters", typed.title)
    made = replace(made, capo=typed.capo, notation=typed.notation, has_own_title=bool(typed.title))
    return _with_found_keys(mended(made, duration))


def time_at(bar: ChartBar, beat: float) -> float:
    """When a place in a bar falls, between the beats that it has."""
    places = [bar.first_beat, *bar.positions, max(bar.positions.stop, bar.first_beat)]
    return round(float(np.interp(beat, places, [bar.start, *bar.beats, bar.end])), 4)


def _plain(beat: float) -> float:
    return round(beat) if abs(beat - round(beat)) < 2e-3 else round(beat, 3)


def _bar(typed: TypedBar, number: int, start: float, end: float) -> ChartBar:
    places = range(math.ceil(typed.first_beat), typed.beats + 1)
    beats = np.interp(places, [typed.first_beat, typed.beats + 1], [start, end]).round(4)
    first_beat = _plain(typed.first_beat)
    return ChartBar(number, start, end, Metre(*typed.metre), tuple(beats.tolist()), first_beat, key=typed.key)


def _lines(line: TypedLine, first: int) -> list[Line]:
    length = len(line.bars)
    if line.fork is None or len(line.ending) == length - line.fork:
        return [Line(first, length, line.times, len(line.ending))]
    repeated = Line(first, length, line.times - 1)
    return [repeated, Line(repeated.stop, line.fork + len(line.ending))]


def _labels(sections: Sequence[TypedSection]) -> Iterator[tuple[str, str | None]]:
    """Each one's label and name. Sections with one of our names get a letter for it that no heading uses."""
    taken = {section.heading for section in sections}
    letters = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
    unused, given = (letter for letter in letters if letter not in taken), dict[str | None, str]()
    for section in sections:
        name = name_in(section.heading)
        if section.timed and (name or not section.heading):
            yield FREE, name
        elif section.heading and not name:
            yield section.heading, None
        else:
            yield given.get(name) or given.setdefault(name, next(unused)), name


def _with_found_keys(chart: Chart) -> Chart:
    """Where the text names no key, each line is in the one that its chords speak for."""
    if all(section.key for section in chart.sections):
        return chart
    keys, timeline = find_keys(chart.segments), Timeline(chart.segments)

    def found(start: float, end: float) -> Key | None:
        first, last = timeline.indices_at(np.array([start, np.nextafter(end, 0)]))
        return longest_key(
            zip(keys[first : last + 1], (part.duration for part in chart.segments[first:]), strict=False)
        )

    bars: list[ChartBar] = []
    for section in chart.sections:
        key = found(section.start, section.end)
        bars += [replace(bar, key=bar.key or key) for bar in bars_in(section, chart.bars)]
    sections = (replace(part, key=part.key or found(part.start, part.end)) for part in chart.sections)
    return mended(replace(chart, bars=tuple(bars), sections=tuple(sections)))


def _end_to_end(lengths: list[list[float]]) -> list[list[float]]:
    edges: list[list[float]] = []
    for own in lengths:
        edges.append([round(time, 6) for time in accumulate(own, initial=edges[-1][-1] if edges else 0.0)])
    return edges


class _Clock:
    """`edges` has, for each section, the seconds at which its bars or its timed chords start, and then its end."""

    def __init__(self, sections: Sequence[TypedSection], lengths: list[list[float]]) -> None:
        self.edges: list[list[float]] = []
        breaks = accumulate(bool(part.timed or part.follows_a_pause) for part in sections)
        for _, group in groupby(zip(breaks, sections, lengths, strict=True), lambda row: (row[0], bool(row[1].timed))):
            _, parts, own = zip(*group, strict=True)
            is_after_chords = len(self.edges) > 0 and bool(sections[len(self.edges) - 1].timed)
            earliest = self.edges[-1][-2] + _LEAST_CHORD if is_after_chords else self.edges[-1][-1] if self.edges else 0
            if parts[0].timed:
                edges = [self._of_chords([time for time, _ in parts[0].timed], earliest)]
            else:
                pause = _LEAST_PAUSE if self.edges and not is_after_chords else 0
                otherwise = earliest + _USUAL_PAUSE * bool(self.edges)
                following = [time for part in sections[len(self.edges) + len(parts) :][:1] for time, _ in part.timed]
                edges = self._of_bars(parts, list(own), earliest + pause, otherwise, min(following, default=math.inf))
            if is_after_chords:
                self.edges[-1][-1] = edges[0][0]
            self.edges += edges

    @staticmethod
    def _of_chords(times: list[float], earliest: float) -> list[float]:
        """Chords that are printed with the same second share it."""
        spread = [
            time + at / len(alike) * ROUNDED[1]
            for time, alike in ((time, list(group)) for time, group in groupby(times))
            for at in range(len(alike))
        ]
        starts = list(
            accumulate(spread, lambda last, time: max(last + _LEAST_CHORD, time), initial=earliest - _LEAST_CHORD)
        )
        return [round(time, 4) for time in (*starts[1:], starts[-1] + _USUAL_PAUSE)]

    @staticmethod
    def _of_bars(
        sections: Sequence[TypedSection], lengths: list[list[float]], earliest: float, otherwise: float, until: float
    ) -> list[list[float]]:
        """Sections that run on keep a steady tempo for as long as that gives their times, and then bend it a little.

        They start no sooner than `earliest`, or at `otherwise` if they have no time, and try to end by `until`.
        """
        steady = _end_to_end(lengths)
        marks = [
            (edges[len(edges) > 2 and part.lines[0].bars[0].share < 1], part.seconds)
            for part, edges in zip(sections, steady, strict=True)
            if part.seconds is not None
        ]
        low, high = earliest, math.inf
        for at, time in marks:
            if max(low, time + ROUNDED[0] - at) > min(high, time + ROUNDED[1] - at):
                break
            low, high = max(low, time + ROUNDED[0] - at), min(high, time + ROUNDED[1] - at)
        start = min(max(marks[0][1] - marks[0][0], low), high) if marks else otherwise
        knots, shift = [(0.0, start)], 0.0
        for at, time in [*marks, (steady[-1][-1], until)]:
            span, due = at - knots[-1][0], knots[-1][1] + at - knots[-1][0]
            bent = min(due, time + shift + ROUNDED[1] - _LEAST_CHORD * (at == steady[-1][-1]))
            bent = bent if at == steady[-1][-1] else max(bent, time + shift + ROUNDED[0])
            if abs(bent - due) > _MOST_DRIFT * span:
                bent, shift = due, due - time - sum(ROUNDED) / 2
            knots.append((at, bent))
        return [np.interp(edges, *zip(*knots, strict=True)).round(4).tolist() for edges in steady]
