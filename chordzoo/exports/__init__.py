"""A song's chords as files for people and for other programs. `formats` lists them, and `writing` writes them."""
