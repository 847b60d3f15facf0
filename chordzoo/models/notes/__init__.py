"""The architectures that read scores and MIDI, one to a folder."""
