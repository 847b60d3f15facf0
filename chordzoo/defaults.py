"""The models that are used when none is named, and what is said when one is given the other's kind of input."""

DEFAULT_MODEL = "chordzoo/equichord-v2"
DEFAULT_NOTE_MODEL = "chordzoo/equichord-roman-v2"
DEFAULT_BEAT_MODEL = "chordzoo/tactus"

GOT_AUDIO = f"this is audio, and the model reads notes; use a model for audio, such as {DEFAULT_MODEL}"
GOT_NOTES = f"this looks like a score or MIDI, not audio; use a model for notes, such as {DEFAULT_NOTE_MODEL}"
