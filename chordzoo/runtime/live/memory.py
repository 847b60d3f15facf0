"""What the music did the last times that it came this way. It stands in for the future that a listener cannot hear.

This is the causal form of decoding/context.py.
"""

import numpy as np

from chordzoo.decoding.reduction import triad_groups
from chordzoo.runtime.live.network import State

_FRAMES = 768  # Seventy seconds reach back to the verse or chorus before.
_NEAREST = 16  # Anything more recent is no repeat, but the same place.
_FADING = 1 - 1 / 32  # Passages are compared over about three seconds.
_SHARPNESS = 20.0  # In nats for each unit of likeness, so that the few best repeats share nearly all the weight.
_LIKENESS_OF_NO_REPEAT = 0.8
_FLOOR = 0.05  # No chord is ruled out because it is new.


class Memory:
    def __init__(self, vocabulary: str, lookahead: int) -> None:
        self.to_triads, self.lookahead = triad_groups(vocabulary), lookahead

    def state_shapes(self) -> dict[str, tuple[int, ...]]:
        return {"triads": (_NEAREST + self.lookahead + _FRAMES, self.to_triads.shape[1]), "likeness": (_FRAMES,)}

    def step(self, shares: np.ndarray, state: State) -> np.ndarray:
        """From the chords' probabilities by age, what the repeats add to their logits. The oldest is remembered."""
        now = shares[-1:] @ self.to_triads
        state["triads"] = past = np.concatenate([now, state["triads"][:-1]])
        likeness = np.sqrt(past[-_FRAMES:]) @ np.sqrt(now[0])
        state["likeness"] = _FADING * state["likeness"] + (1 - _FADING) * likeness
        weights = np.exp(_SHARPNESS * (state["likeness"] - _LIKENESS_OF_NO_REPEAT))
        weights = (weights / (weights.sum() + 1))[None]
        expected = np.concatenate([weights @ past[_NEAREST + age :][:_FRAMES] for age in range(self.lookahead + 1)])
        return np.log(expected @ self.to_triads.T + _FLOOR)
