"""What the music did the last times that it came this way. It stands in for the future that a listener cannot hear.

This is the causal form of decoding/context.py and decoding/alike.py.
"""

import numpy as np

from chordzoo.decoding.alike import ALIKE
from chordzoo.decoding.reduction import triad_groups
from chordzoo.features.pitch_spectrogram import BINS, NOTES
from chordzoo.runtime.live.network import State

_FRAMES = 768  # Seventy seconds reach back to the verse or chorus before.
_NEAREST = 10  # Anything more recent is no repeat, but the same place.
_FADING_OF_TRIADS = 1 - 1 / 32  # Two places are compared by their last three seconds of triads,
_FADING_OF_SOUND = 1 - 1 / 5  # and by their last half second of sound,
_WEIGHT_OF_SOUND = 2 / 3  # which counts for more.
_USUAL_FRAMES = 320  # What so many frames have in common tells no chords apart.
_SHARPNESS = 22.0  # In nats for each unit of likeness, so that the few best repeats share nearly all the weight.
_LIKENESS_OF_NO_REPEAT = 0.6
_OWN_SHARE = 0.1  # However many repeats there are, what is heard now counts for this much of them.


class Memory:
    def __init__(self, vocabulary: str, lookahead: int) -> None:
        self.to_triads, self.lookahead = triad_groups(vocabulary), lookahead

    def state_shapes(self) -> dict[str, tuple[int, ...]]:
        kept, notes = _NEAREST + self.lookahead + _FRAMES, len(range(BINS)[NOTES])
        of_triads = {"triads": (kept, self.to_triads.shape[1]), "likeness": (_FRAMES,)}
        of_sound = {"sounds": (kept, notes), "energies": (kept,), "products": (_FRAMES,), "usual": (notes,)}
        return {**of_triads, **of_sound, "heard": (1,)}

    def step(self, shares: np.ndarray, notes: np.ndarray, state: State) -> np.ndarray:
        """What the repeats add to the chords' logits, from their probabilities by age and the newest frame's notes."""
        own = shares @ self.to_triads
        state["triads"] = past = np.concatenate([own[-1:], state["triads"][:-1]])
        state["likeness"] = _FADING_OF_TRIADS * state["likeness"] + (1 - _FADING_OF_TRIADS) * (
            np.sqrt(past[-_FRAMES:]) @ np.sqrt(own[-1])
        )
        likeness = _WEIGHT_OF_SOUND * _likeness_of_sound(notes, state) + (1 - _WEIGHT_OF_SOUND) * state["likeness"]
        weights = np.exp(_SHARPNESS * (likeness - _LIKENESS_OF_NO_REPEAT))[None]
        repeats = np.concatenate([weights @ past[_NEAREST + age :][:_FRAMES] for age in range(self.lookahead + 1)])
        own_weight = 1 + _OWN_SHARE * weights.sum()
        expected = (repeats + own_weight * own) / (weights.sum() + own_weight)
        return np.log((expected + ALIKE.floor) / (own + ALIKE.floor)) @ self.to_triads.T


def _likeness_of_sound(notes: np.ndarray, state: State) -> np.ndarray:
    """The cosine between the last frames and those before each remembered one."""
    sound = notes - notes.mean()
    state["heard"] = np.minimum(state["heard"] + 1, _USUAL_FRAMES)
    state["usual"] = state["usual"] + (sound - state["usual"]) / state["heard"]
    sound = sound - state["usual"]
    energy = _FADING_OF_SOUND * state["energies"][:1] + (sound * sound).sum()
    state["sounds"] = np.concatenate([sound[None], state["sounds"][:-1]])
    state["energies"] = np.concatenate([energy, state["energies"][:-1]])
    state["products"] = _FADING_OF_SOUND * state["products"] + state["sounds"][-_FRAMES:] @ sound
    return state["products"] / np.sqrt(energy * state["energies"][-_FRAMES:] + 1e-3)
