"""Notes that a program hands over."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony.score import NOTE, QUARTERS_PER_SECOND, UNSPELLED, Bar, Score

_SHAPES = "notes need a start, an end and a MIDI pitch each: as mappings, as named columns, or as rows of those three"


def read_notes(source: Any) -> Score:
    """Notes alone, or a mapping with "notes" and perhaps "unit", "bars" and "length".

    The unit is "quarters", or else "seconds". Rows of `load_corpus`, which have a column for audio, are in seconds.
    """
    whole = source if isinstance(source, Mapping) and "notes" in source else {"notes": source}
    unit = whole.get("unit", "seconds" if "audio" in whole else "quarters")
    if unit not in ("quarters", "seconds"):
        raise InputError(f"the unit of notes is 'quarters' or 'seconds', not {unit!r}")
    try:
        columns = _columns(whole["notes"])
        start, pitch = np.asarray(columns.get("start", columns.get("onset")), float), np.array(columns["pitch"], float)
        end = np.asarray(columns["end"], float) if "end" in columns else start + np.asarray(columns["duration"], float)
        notes = np.empty(len(start), NOTE)
        notes["start"], notes["end"], notes["place"] = start, end, columns.get("place", UNSPELLED)
        pitched = ~np.broadcast_to(np.asarray(columns.get("drum", False), bool), len(notes))
        bars, length = [Bar(**bar) for bar in whole.get("bars") or ()], float(whole.get("length", 0))
        is_pitch = np.broadcast_to((pitch >= 0) & (pitch <= 127) & (pitch == pitch.round()), len(notes))
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(_SHAPES) from error
    for fault, is_sound in {
        "has a time that is not a number": np.isfinite(start) & np.isfinite(end),
        "starts before 0": start >= 0,
        "ends before it starts; a row is (start, end, pitch)": end >= start,
        "has no MIDI pitch from 0 to 127; a row is (start, end, pitch)": is_pitch,
    }.items():
        if not is_sound.all():
            raise InputError(f"note {is_sound.argmin()} {fault}")
    if not all(bar.numerator > 0 < bar.denominator for bar in bars):
        raise InputError("a bar's numerator and denominator must be positive")
    notes["pitch"], length = pitch, float(end.max(initial=length))
    return Score.of(notes[pitched], length, bars) if unit == "quarters" else in_free_time(notes[pitched], length)


def in_free_time(notes: np.ndarray, seconds: float) -> Score:
    """A score of notes that are timed in seconds, and follow no known beat."""
    paced = notes.copy()
    for column in ("start", "end"):
        paced[column] *= QUARTERS_PER_SECOND
    clock = np.array([0, seconds * QUARTERS_PER_SECOND]), np.array([0, seconds])
    return Score.of(paced, seconds * QUARTERS_PER_SECOND, (), clock)


def _columns(notes: Any) -> Mapping[str, Any]:
    if isinstance(notes, Mapping):
        return notes
    if names := getattr(getattr(notes, "dtype", None), "names", None) or list(getattr(notes, "columns", ())):
        columns = {name: notes[name] for name in names}
        if "onset_quarter" in columns:  # partitura's, in which a pickup starts before 0.
            onsets = columns["onset_quarter"]
            columns |= {"onset": onsets - min(0, onsets.min()), "duration": columns["duration_quarter"]}
        return columns
    if len(notes) and isinstance(notes[0], Mapping):
        return {name: [note[name] for note in notes] for name in notes[0]}
    rows = np.asarray(notes, float).reshape(len(notes), -1) if len(notes) else np.zeros((0, 3))
    return dict(zip(("start", "end", "pitch"), rows.T[:3], strict=True))  # A fourth column may hold velocities.
