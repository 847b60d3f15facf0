"""Read MIDI files."""

import warnings
from typing import TYPE_CHECKING

from chordzoo.errors import InputError, require
from chordzoo.io.files import PathLike

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI

MIDI_SUFFIXES = frozenset({".mid", ".midi"})
FIRST_UNPITCHED_PROGRAM = 115


def read_midi(path: PathLike) -> "PrettyMIDI":
    pretty_midi = require("pretty_midi")
    try:
        with warnings.catch_warnings(), open(path, "rb") as file:
            warnings.filterwarnings("ignore", "Tempo, Key or Time signature")
            return pretty_midi.PrettyMIDI(file)
    except Exception as error:  # The parser raises errors of many kinds on a damaged file.
        raise InputError(f"{path}: not a readable MIDI file ({error or type(error).__name__})") from error
