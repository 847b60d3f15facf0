"""Chords as they are played: the `Listener`, and a session of `chordzoo listen`."""
