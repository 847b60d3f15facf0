"""F-measures of beats and downbeats, as mir_eval computes them."""

from collections.abc import Iterable

import mir_eval
import numpy as np

from chordzoo.harmony.beats import Beats


def f_measures(reference: Beats, estimate: Beats) -> dict[str, float]:
    """From 0 to 1, within 70 ms and over the whole song. A reference without bars gives no "downbeats"."""
    pairs = {"beats": (reference.times, estimate.times)}
    if reference.positions:
        pairs["downbeats"] = (reference.downbeats, estimate.downbeats)
    return {
        name: mir_eval.beat.f_measure(np.array(truth), np.array(found)) if truth and found else float(truth == found)
        for name, (truth, found) in pairs.items()
    }


def mean_f_measures(pairs: Iterable[tuple[Beats, Beats]]) -> dict[str, float]:
    """The mean over songs, each given as its reference and its estimate."""
    songs = [f_measures(*pair) for pair in pairs]
    scored = {name: [song[name] for song in songs if name in song] for name in ("beats", "downbeats")}
    return {name: float(np.mean(values)) for name, values in scored.items() if values}
