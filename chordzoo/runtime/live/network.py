"""An equichord, one frame at a time.

The result is exactly what the network gives for a recording that ends at the newest frame. Frames are counted by
age. The newest, of age 0, is a draft, which the next step replaces. A layer's value is kept once it is too old to see
that draft. Of the younger values, only the few that the newest logits depend on are computed again.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo.features.pitch_spectrogram import BINS, BINS_PER_SEMITONE, WINDOWS
from chordzoo.runtime.equichord import StandaloneEquichord
from chordzoo.runtime.geometry import OCTAVES, STEM_KERNEL

State = dict[str, np.ndarray]


@dataclass(frozen=True)
class _Layer:
    """The ages that a layer computes for each new frame, and the final ones that it keeps from before."""

    computed: list[int]
    kept: list[int]

    @staticmethod
    def serving(needed: set[int], final_age: int) -> "_Layer":
        computed = sorted({min(age, final_age) for age in needed if age >= 0})
        return _Layer(computed, list(range(final_age + 1, max(needed) + 1)))

    def rows(self, ages: list[int]) -> np.ndarray:
        """Where these ages are among the computed rows, the kept rows, and a last row of zeros for the future."""
        held = self.computed + self.kept
        return np.array([held.index(age) if age >= 0 else len(held) for age in ages])


class LiveNetwork:
    def __init__(self, model: StandaloneEquichord, lookahead: int) -> None:
        self.model, self.dilations = model, model.config["dilations"]
        final_age = 2 + sum(self.dilations)
        self.layers = [_Layer.serving(set(range(lookahead + 1)), final_age)]
        self.taps: list[np.ndarray] = []
        for dilation in reversed(self.dilations):
            final_age -= dilation
            ages = [age + shift for age in self.layers[0].computed for shift in (dilation, 0, -dilation)]
            self.layers.insert(0, _Layer.serving(set(ages), final_age))
            self.taps.insert(0, self.layers[0].rows(ages).reshape(-1, 3))
        self.newest = self.layers[-1].rows(list(range(lookahead + 1)))
        channels = len(WINDOWS) + len(model.config["harmonics"])
        # Where each value of each patch is in an image of five frames, in the order that `fold_octaves` takes.
        places = np.arange(channels * 5 * (BINS + 4)).reshape(channels, 5, -1)
        patches = sliding_window_view(places, STEM_KERNEL, axis=(1, 2))[:, ::-1, ::BINS_PER_SEMITONE]
        by_octave = patches[:, self.layers[0].computed].reshape(channels, -1, OCTAVES, 12, *STEM_KERNEL)
        self.patches = by_octave.transpose(3, 1, 2, 5, 0, 4).reshape(-1, len(model.stem))

    def state_shapes(self) -> dict[str, tuple[int, ...]]:
        width = self.model.config["hidden_size"]
        kept = {f"layer {index}": (12, len(layer.kept), width) for index, layer in enumerate(self.layers) if layer.kept}
        return {"frames": (1,), "features": (2, len(WINDOWS) * BINS), **kept}

    def step(self, features: np.ndarray, state: State) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From a frame and a draft of the next: the chord, bass and change logits of each age to the lookahead."""
        recent = np.concatenate([state["features"], features])
        state["features"] = recent[1:-1]
        state["frames"] = np.minimum(state["frames"] + 1, 1e6)
        patches = np.take(np.pad(self.model.image(recent), ((0, 0), (0, 1), (2, 2))).reshape(-1), self.patches, axis=0)
        hidden = self._remember(0, self.model.fold_octaves(patches @ self.model.stem), state)
        for index, (block, rows) in enumerate(zip(self.model.blocks, self.taps, strict=True), 1):
            hidden = self._remember(index, block(hidden, rows), state)
        return self.model.heads(hidden[:, self.newest])

    def _remember(self, index: int, computed: np.ndarray, state: State) -> np.ndarray:
        layer, key = self.layers[index], f"layer {index}"
        has_sounded = np.array(layer.computed, np.float32)[:, None] <= state["frames"]
        parts = [computed * has_sounded.astype(np.float32), *([state[key]] if layer.kept else [])]
        rows = np.concatenate([*parts, np.zeros((12, 1, computed.shape[2]), np.float32)], axis=1)
        if layer.kept:
            state[key] = rows[:, len(layer.computed) - 1 : -2]
        return rows
