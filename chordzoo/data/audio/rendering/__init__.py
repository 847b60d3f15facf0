"""Turn labelled MIDI, or labels alone, into labelled audio."""
