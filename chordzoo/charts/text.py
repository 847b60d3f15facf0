"""A chart in plain text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from chordzoo.charts.parts import BARS_IN_A_ROW, BarChord, ChartBar, Line, Metre, Section
from chordzoo.harmony.key import Key
from chordzoo.harmony.symbols import notate

HELD = "."

# A column's characters. It grows wider only for this share of the bars; the others push the rest of their row aside.
_NARROWEST, _WIDEST, _ALIGNED_SHARE = 6, 15, 0.85
_MOST_SLOTS = 8


class Row(NamedTuple):
    label: str
    place: str
    bars: Sequence[ChartBar] = ()
    remark: str = ""
    opens_repeat: bool = False
    closes_repeat: bool = False


def minutes_and_seconds(seconds: float) -> str:
    """Rounded down, so that a player who goes there misses nothing, unless it is all but the next second."""
    minutes, rest = divmod(int(seconds + 0.1), 60)
    return f"{minutes}:{rest:02}"


@dataclass(frozen=True)
class Printer:
    """The fields are those of a `Chart`."""

    bars: Sequence[ChartBar]
    sections: Sequence[Section]
    unit: str
    capo: int
    notation: str

    def symbol(self, part: BarChord, key: Key | None) -> str:
        if part.roman and part.chord.tones and self.notation == "roman":
            return part.roman
        return notate(part.chord.transpose(-self.capo), key and key.transpose(-self.capo), self.notation)

    def slots(self, bar: ChartBar) -> list[str]:
        """The bar in equal parts, each a chord or a dot that holds the one before. A finer rhythm gets no dots."""
        stop = bar.metre.beats + 1 if bar.is_pickup else max(bar.metre.beats, len(bar.beats)) + 1
        shares = [
            Fraction((part.beat - bar.first_beat) / (stop - bar.first_beat)).limit_denominator(48)
            for part in bar.chords
        ]
        count = math.lcm(*(share.denominator for share in shares))
        symbols = {share * count: self.symbol(part, bar.key) for share, part in zip(shares, bar.chords, strict=True)}
        if count > max(_MOST_SLOTS, bar.metre.beats):
            return list(symbols.values())
        return [symbols.get(Fraction(slot), HELD) for slot in range(count)]

    def metre_mark(self, bar: ChartBar) -> str:
        """What stands before the chords of a bar that is not like most."""
        return "" if bar.metre == self._metre else f"({bar.metre}) "

    def place(self, time: float, bar: ChartBar | None = None) -> str:
        if self.unit == "seconds":
            return minutes_and_seconds(time)
        return f"m{bar.number}" if bar else f"{time:g}"

    def start_of(self, section: Section) -> str:
        """A pickup does not count."""
        bars = [self.bars[line.first] for line in section.lines]
        bar = next((bar for bar in bars if not bar.is_pickup), bars[0] if bars else None)
        return self.place(bar.start if bar else section.start, bar)

    def is_printed(self, line: Line) -> bool:
        """A pickup without a chord is not."""
        bar = self.bars[line.first]
        return not bar.is_pickup or line.length > 1 or any(part.chord.tones for part in bar.chords)

    def rows(self, main_key: Key | None) -> list[str]:
        rows = list(self._rows(main_key))
        labels = max((len(f"{row.label} {row.place}") for row in rows), default=0)
        widths = [_NARROWEST] * BARS_IN_A_ROW
        needs = sorted((len(self._cell(bar, 0)), column) for row in rows for column, bar in enumerate(row.bars))
        for rank, (width, column) in enumerate(needs):
            if width <= _WIDEST or rank < _ALIGNED_SHARE * len(needs):
                widths[column] = max(widths[column], width)
        printed = []
        for row in rows:
            cells = " | ".join(self._cell(bar, width) for bar, width in zip(row.bars, widths, strict=False))
            bars = (
                f"{'|:' if row.opens_repeat else '| '}{cells}{':|' if row.closes_repeat else ' |'}  " if cells else ""
            )
            printed.append(f"{f'{row.label} {row.place}':<{labels}}   {bars}{row.remark}".rstrip())
        return printed

    @cached_property
    def _metre(self) -> Metre | None:
        metres = [bar.metre for bar in self.bars]
        return max(dict.fromkeys(metres), key=metres.count, default=None)

    def _cell(self, bar: ChartBar, width: int) -> str:
        cell, slots = self.metre_mark(bar), self.slots(bar)
        spare = max(0, width - len(cell + " ".join(slots)))
        gap = 1 + min(2, spare // len(slots) * 2, spare // max(1, len(slots) - 1))
        return (cell + (" " * gap).join(slots)).ljust(width)

    def _rows(self, key: Key | None) -> Iterator[Row]:
        def original(index: int) -> int:
            same_as = self.sections[index].same_as
            return index if same_as is None else same_as

        for first, group in groupby(range(len(self.sections)), original):
            indices = list(group)
            section = self.sections[indices[0]]
            label, place, times = f"[{section.label}]", self.start_of(section), len(indices)
            lines = list(filter(self.is_printed, section.lines))
            whole = [line for line in lines if not self.bars[line.first].is_pickup]
            if len(whole) == 1 and whole[0].length <= BARS_IN_A_ROW:
                lines, times = [line._replace(times=line.times * times) if line in whole else line for line in lines], 0
            elif first == indices[0]:
                times -= 1
            else:
                lines = []
            if first == indices[0] and not section.lines:
                if section.key != key:
                    yield Row("", "", remark=self._key_change(key := section.key))
                yield from self._free_rows(section, label)
            for line in lines:
                bar = self.bars[line.first]
                if bar.key != key:
                    yield Row("", "", remark=self._key_change(key := bar.key))
                if bar.is_pickup and line.length == 1 and line == lines[0] and len(lines) > 1:
                    yield Row("", "", [bar], f"pickup from beat {bar.first_beat:.3g}")
                else:
                    yield from self._line_rows(line, label, place)
                    label = place = ""
            if times:
                again = self.sections[indices[-times]]
                if again.key != key:
                    yield Row("", "", remark=self._key_change(again.key))
                remark = f"as at {self.start_of(self.sections[first])}" + (f"  x{times}" if times > 1 else "")
                yield Row(f"[{again.label}]", self.start_of(again), remark=remark)
                key = self.bars[again.lines[-1].first].key

    def _line_rows(self, line: Line, label: str, place: str) -> Iterator[Row]:
        bars = self.bars[line.first : line.first + line.length]
        is_wrapped = line.length > BARS_IN_A_ROW
        for start in range(0, line.length, BARS_IN_A_ROW):
            is_last = start + BARS_IN_A_ROW >= line.length
            remark = f"x{line.times}" if is_last and line.times > 1 else ""
            row = bars[start : start + BARS_IN_A_ROW]
            yield Row(label, place, row, remark, is_wrapped and not start, is_wrapped and is_last)
            label = place = ""

    def _free_rows(self, section: Section, label: str) -> Iterator[Row]:
        cells = [f"{self.place(part.start)} {self.symbol(part, section.key):<8}" for part in section.chords]
        for start in range(0, len(cells), BARS_IN_A_ROW):
            yield Row("" if start else label, "", remark=" ".join(cells[start : start + BARS_IN_A_ROW]))

    def _key_change(self, key: Key | None) -> str:
        return f"Key: {key}" + (f", shapes in {key.transpose(-self.capo)}" if self.capo and key else "")
