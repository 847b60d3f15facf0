"""A chart in plain text."""

from chordzoo.exports.sheet import Sheet


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def to_chart(sheet: Sheet) -> str:
    rows = (f"{clock(part.start):>7} {clock(part.end):>7}  {sheet.symbol(part.chord)}" for part in sheet.segments)
    return "\n".join([sheet.heading, *rows, ""])
