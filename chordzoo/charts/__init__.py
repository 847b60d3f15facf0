"""A song as a musician reads it: chords on beats."""
