"""A song's key from its chords."""

from collections.abc import Iterable

from chordzoo.harmony import Segment
from chordzoo.harmony.key import Key, triad_of

# How much each triad, by its distance from the tonic, speaks for a major key and for a minor one.
_EVIDENCE = {
    False: {
        "maj": {0: 3.0, 2: 0.5, 3: 0.3, 4: 0.3, 5: 2.0, 7: 2.3, 8: 0.2, 9: 0.3, 10: 0.8},
        "min": {2: 1.6, 4: 1.3, 5: 0.5, 7: 0.3, 9: 1.7},
        "dim": {11: 1.0},
    },
    True: {
        "maj": {1: 0.4, 3: 1.6, 5: 0.9, 7: 1.8, 8: 1.9, 10: 1.9},
        "min": {0: 3.1, 2: 0.4, 5: 1.9, 7: 1.5},
        "dim": {2: 1.3, 11: 1.0},
    },
}
_OPENING_OR_CLOSING_ON_THE_TONIC = 0.15


def estimate_key(segments: Iterable[Segment]) -> Key | None:
    """One key for the whole song, or None if it has no chords."""
    heard = [(part.chord.root, triad_of(part.chord), part.duration) for part in segments if part.chord.root is not None]
    total = sum(duration for *_, duration in heard)
    if not total:
        return None

    def fit(key: Key) -> float:
        evidence, tonic_triad = _EVIDENCE[key.minor], (key.tonic, "min" if key.minor else "maj")
        mean = sum(evidence[triad].get((root - key.tonic) % 12, 0) * time for root, triad, time in heard) / total
        return mean + _OPENING_OR_CLOSING_ON_THE_TONIC * [heard[0][:2], heard[-1][:2]].count(tonic_triad)

    return max((Key.on(tonic, minor) for minor in (False, True) for tonic in range(12)), key=fit)
