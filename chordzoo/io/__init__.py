"""Audio, MIDI and annotations in; results out."""
