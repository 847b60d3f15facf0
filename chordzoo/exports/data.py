"""A sheet for other programs, which get the chords that sound."""

from chordzoo.exports import segments
from chordzoo.exports.sheet import Sheet


def to_lab(sheet: Sheet) -> str:
    return segments.to_lab(sheet.sounding)


def to_json(sheet: Sheet) -> str:
    return segments.to_json(sheet.sounding)


def to_csv(sheet: Sheet) -> str:
    return segments.to_csv(sheet.sounding)


def to_jams(sheet: Sheet) -> str:
    return segments.to_jams(sheet.sounding, sheet.title, sheet.model)
