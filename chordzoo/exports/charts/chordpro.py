"""A chart in ChordPro. The chords stand in brackets, which every reader can transpose, and not in a grid."""

from collections.abc import Iterator

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import BARS_IN_A_ROW, ChartBar, Section
from chordzoo.charts.text import HELD, Printer
from chordzoo.harmony.key import Key, note_name

_NOT_IN_A_DIRECTIVE = str.maketrans("{}\\", "()/")


def to_chordpro(chart: Chart) -> str:
    """A section that returns is written out again, so that lyrics can go under each."""
    printer, key = chart.printer, next((section.key for section in chart.sections), None)
    facts = {
        "title": chart.title.translate(_NOT_IN_A_DIRECTIVE).strip(),
        "key": key and _key_name(key, chart.capo),
        "time": chart.metre,
        "tempo": chart.tempo and round(chart.tempo),
        "capo": chart.capo,
    }
    rows = [f"{{{name}: {value}}}" for name, value in facts.items() if value]
    if not chart.bars:
        rows.append("{comment: No steady pulse}")
    for section in chart.sections:
        rows += ["", f"{{comment: {section.label} {printer.start_of(section)}}}"]
        for row_key, row in _rows(section, printer):
            if row_key and row_key != key:
                rows.append(f"{{key: {_key_name(key := row_key, chart.capo)}}}")
            rows.append(row)
    return "\n".join([*rows, ""])


def _rows(section: Section, printer: Printer) -> Iterator[tuple[Key | None, str]]:
    cells = [f"{printer.place(part.start)} {_chord(printer.symbol(part, section.key))}" for part in section.chords]
    for start in range(0, len(cells), BARS_IN_A_ROW):
        yield section.key, "   ".join(cells[start : start + BARS_IN_A_ROW])
    for line in filter(printer.is_printed, section.lines):
        bars = printer.bars[line.first : line.first + line.length]
        for start in range(0, line.length, BARS_IN_A_ROW):
            opening = "|:" if line.times > 1 and not start else "|"
            closing = f":| x{line.times}" if line.times > 1 and start + BARS_IN_A_ROW >= line.length else "|"
            row = " | ".join(_cell(bar, printer) for bar in bars[start : start + BARS_IN_A_ROW])
            yield bars[0].key, f"{opening} {row} {closing}"


def _cell(bar: ChartBar, printer: Printer) -> str:
    """Each chord has spaces to stand over, as it would have syllables."""
    mark = "(pickup) " if bar.is_pickup else printer.metre_mark(bar)
    return mark + " ".join(slot if slot == HELD else _chord(slot) + " " * len(slot) for slot in printer.slots(bar))


def _chord(symbol: str) -> str:
    """What is no chord goes as an annotation, which readers do not try to transpose."""
    return f"[*{symbol}]" if symbol in ("N.C.", "?") else f"[{symbol.replace('[', '(').replace(']', ')')}]"


def _key_name(key: Key, capo: int) -> str:
    shapes = key.transpose(-capo)
    return note_name(shapes.place) + ("m" if shapes.minor else "")
