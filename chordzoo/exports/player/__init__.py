"""One page that holds a song and plays along with its chords."""

import base64
import hashlib
import html
import json
from importlib import resources
from string import Template
from typing import Any

from chordzoo.errors import InputError
from chordzoo.exports.picture import colour
from chordzoo.exports.player.guitar import barre, shape_of
from chordzoo.exports.sheet import HIGHEST_CAPO, Sheet
from chordzoo.harmony import Chord
from chordzoo.harmony.key import Key
from chordzoo.harmony.symbols import chart_notes, chart_symbol
from chordzoo.io.mp3 import to_mp3


def to_html(sheet: Sheet) -> str:
    if sheet.audio is None:
        raise InputError("a page needs the song's audio")
    page, style, script = (
        resources.files(__name__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css", "page.js")
    )
    return Template(page).substitute(
        title=html.escape(sheet.title),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        song=json.dumps(_song(sheet), separators=(",", ":")).replace("<", "\\u003c"),
        audio=base64.b64encode(to_mp3(sheet.audio)).decode(),
    )


def _song(sheet: Sheet) -> dict[str, Any]:
    """Everything in all twelve keys, so that the page needs no music theory of its own."""
    chords = {chord: index for index, chord in enumerate(dict.fromkeys(part.chord for part in sheet.segments))}
    keys = [sheet.key(shift) for shift in range(12)]
    return {
        "segments": [[part.start, part.end, chords[part.chord]] for part in sheet.segments],
        "keys": [key and str(key) for key in keys],
        "chords": [[_chord(chord.transpose(shift), key) for chord in chords] for shift, key in enumerate(keys)],
        "colours": [colour(chord) for chord in chords],
        "transpose": sheet.transpose,
        "capo": sheet.capo,
        "highestCapo": HIGHEST_CAPO,
    }


def _chord(chord: Chord, key: Key | None) -> dict[str, Any]:
    shape, keys = shape_of(chord), []
    if chord.root is not None:
        bass = (chord.root + chord.bass) % 12
        keys = sorted({bass, *(bass + (tone - chord.bass) % 12 for tone in chord.tones)})
    return {
        "symbol": chart_symbol(chord, key),
        "notes": chart_notes(chord, key),
        "frets": shape,
        "barre": shape and barre(shape),
        "keys": keys,
    }
