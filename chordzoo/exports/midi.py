"""Block chords as a MIDI file that keeps time with the recording."""

import io

from chordzoo.errors import InputError
from chordzoo.exports.sheet import Sheet
from chordzoo.harmony import Chord

INSTRUMENTS = {
    **{"piano": 0, "electric-piano": 4, "harpsichord": 6, "vibraphone": 11, "organ": 16, "church-organ": 19},
    **{"accordion": 21, "nylon-guitar": 24, "guitar": 25, "electric-guitar": 27, "harp": 46, "strings": 48},
    **{"choir": 52, "brass": 61, "pad": 89},
}
_TICKS_PER_BEAT, _BEATS_PER_SECOND = 960, 2  # 120 beats a minute, which is MIDI's default.
_LOWEST_BASS, _LOWEST_UPPER_NOTE, VELOCITY = 36, 55, 80


def program_of(instrument: str | int) -> int:
    name = str(instrument).lower().replace(" ", "-")
    if name.isdecimal() and int(name) < 128:
        return int(name)
    if name not in INSTRUMENTS:
        raise InputError(f"there is no instrument {instrument!r}; give 0 to 127, or one of {', '.join(INSTRUMENTS)}")
    return INSTRUMENTS[name]


def voicing(chord: Chord) -> list[int]:
    """The bass, and the other notes within one octave around middle C, so that the voices move little."""
    if chord.root is None:
        return []
    upper = {_LOWEST_UPPER_NOTE + (chord.root + tone - _LOWEST_UPPER_NOTE) % 12 for tone in chord.tones}
    return [_LOWEST_BASS + (chord.root + chord.bass) % 12, *sorted(upper)]


def to_midi(sheet: Sheet) -> bytes:
    import mido

    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=1_000_000 // _BEATS_PER_SECOND)])
    track.append(mido.Message("program_change", program=program_of(sheet.instrument)))
    reached, ticks = 0, _TICKS_PER_BEAT * (1 if sheet.is_in_quarters else _BEATS_PER_SECOND)
    for segment in sheet.sounding:
        start, end = (round(time * ticks) for time in (segment.start, segment.end))
        if end <= (start := max(start, reached)):
            continue
        track.append(mido.MetaMessage("marker", text=str(segment.chord), time=start - reached))
        reached, notes = start, voicing(segment.chord)
        track += [mido.Message("note_on", note=note, velocity=VELOCITY) for note in notes]
        for note in notes:
            track.append(mido.Message("note_off", note=note, time=end - reached))
            reached = end
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=file)
    return file.getvalue()
