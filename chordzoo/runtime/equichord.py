"""An equichord in NumPy. Importing PyTorch and transformers takes far longer than recognizing a song.

It mirrors models/audio/equichord/modeling.py, and a test holds the two equal. The Listener and the ONNX graphs run
the same `Block`, `image`, `fold_octaves` and `heads`. A graph is traced through them, so none may count its frames.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo.cores import on_spare_cores
from chordzoo.decoding.decoder import IMPOSSIBLE, Decoder, FrameScores
from chordzoo.decoding.paths import Transitions
from chordzoo.features import pitch_spectrogram as spectrogram
from chordzoo.features.circulant import circulant_factors
from chordzoo.features.followed_spectrogram import equichord_features
from chordzoo.features.frames import chunks
from chordzoo.runtime import geometry

_CHUNK_FRAMES, _SMALLEST_CHUNK = 1400, 300
_TILE_FRAMES = 80  # Few enough for a tile's values to stay in the processor's cache.


class Block:
    """A residual block over (12, frames, width): a convolution along time, and then one around the pitch classes."""

    def __init__(self, weights: Mapping[str, np.ndarray], name: str, dilation: int) -> None:
        self.dilation, self.width = dilation, len(weights[f"{name}.time.bias"])
        self.taps = np.ascontiguousarray(weights[f"{name}.time.weight"].T).reshape(-1, self.width)
        self.biases = np.tile(weights[f"{name}.time.bias"], 12)  # NumPy is slow at adding short rows.
        self.kernels = np.ascontiguousarray((weights[f"{name}.intervals"] @ circulant_factors()[1].T).T)

    def __call__(self, earlier: np.ndarray, now: np.ndarray, later: np.ndarray) -> np.ndarray:
        of_input, _, to_output = circulant_factors()
        seen = np.concatenate([earlier, now, later], axis=2).reshape(-1, 3 * self.width)
        branch = (seen @ self.taps).reshape(-1, len(self.biases))
        branch += self.biases
        spectra = (of_input @ _relu(branch).reshape(12, -1)).reshape(len(of_input), -1, self.width)
        return now + (to_output @ (spectra @ self.kernels).reshape(len(of_input), -1)).reshape(12, -1, self.width)

    def along(self, wide: np.ndarray) -> np.ndarray:
        """The output for all but the first and the last `dilation` of these frames."""
        step = self.dilation
        return self(wide[:, : -2 * step], wide[:, step:-step], wide[:, 2 * step :])


class StandaloneEquichord:
    input_modalities, finds = "audio", "chords"
    sampling_rate = spectrogram.SAMPLING_RATE
    frame_rate = spectrogram.SAMPLING_RATE / spectrogram.HOP

    def __init__(
        self, config: Mapping[str, Any], weights: Mapping[str, np.ndarray], extractor: Mapping[str, Any]
    ) -> None:
        self.config, self.weights = config, weights
        self.retune, self.tuning = extractor["retune"], extractor.get("tuning")
        self.follows = extractor.get("follows", False)
        crf = [weights[f"crf.{name}"] for name in Transitions._fields if config["decoder"] == "crf"]
        self.decoder = Decoder.from_config(config, Transitions(*crf) if crf else None)
        if len(weights["classifier.bias"]) != len(geometry.chord_shapes(config["vocabulary"])[0]):
            raise ValueError("the weights are for another vocabulary")
        blend, width = geometry.register_blend(config["registers"]), config["hidden_size"]
        self.stem = weights["front_end.stem.weight"].transpose(2, 3, 1, 0).reshape(-1, config["stem_channels"])
        self.fold = np.einsum("por,hrc->poch", blend, weights["front_end.fold"]).reshape(12, -1, width)
        self.blocks = [Block(weights, f"blocks.{index}", step) for index, step in enumerate(config["dilations"])]

    def extract(self, samples: np.ndarray) -> np.ndarray:
        return self.extract_tuned(samples, self.tuning)[0]

    def extract_tuned(self, samples: np.ndarray, cents: float | None) -> tuple[np.ndarray, np.ndarray]:
        return equichord_features(samples, self.follows, self.retune, cents)

    def score(self, features: np.ndarray) -> FrameScores:
        def run(chunk: tuple[slice, slice]) -> list[np.ndarray]:
            seen, kept = chunk
            hidden = self._trunk(self._front_end(features[seen]))[:, kept]
            tiles = (self.heads(hidden[:, at : at + _TILE_FRAMES]) for at in range(0, hidden.shape[1], _TILE_FRAMES))
            return [np.concatenate(logits) for logits in zip(*tiles, strict=True)]

        # An even number of equal chunks keeps two cores busy to the end.
        count = 2 * math.ceil(len(features) / (2 * _CHUNK_FRAMES))
        size = max(math.ceil(len(features) / count), _SMALLEST_CHUNK)
        pieces = on_spare_cores(run, chunks(len(features), size, 1 + sum(self.config["dilations"])))
        # Filled in place, so that hours of logits are never held twice.
        heads: list[np.ndarray] = []
        for start, piece in zip(range(0, len(features), size), pieces, strict=True):
            heads = heads or [np.empty((len(features), *logits.shape[1:]), np.float32) for logits in piece]
            for whole, logits in zip(heads, piece, strict=True):
                whole[start : start + size] = logits
        return FrameScores(*heads)

    def _front_end(self, features: np.ndarray) -> np.ndarray:
        """`fold_octaves` of the stem, with the patches gathered by pitch class so that nothing need be reordered."""
        hidden = np.empty((12, len(features), self.fold.shape[2]), np.float32)
        padded = np.pad(features, ((1, 1), (0, 0)))
        biases = np.tile(self.weights["front_end.stem.bias"], _TILE_FRAMES * geometry.OCTAVES)
        for at in range(0, len(features), _TILE_FRAMES):
            image = np.pad(self.image(padded[at : at + _TILE_FRAMES + 2]), ((0, 0), (2, 2), (0, 0)))
            patches = sliding_window_view(image, (*geometry.STEM_KERNEL, image.shape[2]))[
                :, :: spectrogram.BINS_PER_SEMITONE
            ]
            by_class = np.moveaxis(patches.reshape(len(patches), geometry.OCTAVES, 12, *patches.shape[3:]), 2, 0)
            notes = (by_class.reshape(-1, len(self.stem)) @ self.stem).reshape(12, -1)
            notes += biases[: notes.shape[1]]
            np.matmul(_relu(notes).reshape(12, len(patches), -1), self.fold, out=hidden[:, at : at + _TILE_FRAMES])
        return hidden

    def _trunk(self, hidden: np.ndarray) -> np.ndarray:
        frames, margin = hidden.shape[1], max(self.config["dilations"], default=0)
        before = np.pad(hidden, ((0, 0), (margin, margin), (0, 0)))
        after = np.zeros_like(before)
        for block in self.blocks:
            for start in range(margin, margin + frames, _TILE_FRAMES):
                stop = min(start + _TILE_FRAMES, margin + frames)
                after[:, start:stop] = block.along(before[:, start - block.dilation : stop + block.dilation])
            before, after = after, before
        return before[:, margin : margin + frames]

    def image(self, features: np.ndarray) -> np.ndarray:
        """What the stem sees: (frames, bins, channels)."""
        bins = spectrogram.BINS
        spectra = np.split(features, len(spectrogram.WINDOWS), axis=1)
        wide = np.pad(spectra[0], ((0, 0), (bins, bins)))
        spectra += [wide[:, bins + offset :][:, :bins] for offset in self.config["harmonics"]]
        return np.stack(spectra, axis=2)

    def fold_octaves(self, notes: np.ndarray) -> np.ndarray:
        """The stem's products, by frame, semitone and channel, as (12, frames, width)."""
        notes = _relu(notes + self.weights["front_end.stem.bias"]).reshape(-1, geometry.OCTAVES, 12, notes.shape[-1])
        return notes.transpose(2, 0, 1, 3).reshape(12, -1, self.fold.shape[1]) @ self.fold

    def heads(self, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        hidden = _relu(self._linear("head", hidden))
        no_chord, no_bass, change = np.split(self._linear("invariants", hidden.mean(axis=0)), 3, axis=1)
        rooted = self._linear("classifier", hidden)
        rooted = rooted.transpose(1, 0, 2).reshape(-1, 12 * rooted.shape[2])
        chords = np.hstack([rooted, no_chord, np.full_like(no_chord, IMPOSSIBLE)])
        bass = np.hstack([self._linear("bass", hidden)[..., 0].T, no_bass])
        return chords[:, geometry.chord_shapes(self.config["vocabulary"])[1]], bass, change[:, 0]

    def _linear(self, name: str, hidden: np.ndarray) -> np.ndarray:
        return hidden @ self.weights[f"{name}.weight"].T + self.weights[f"{name}.bias"]


def _relu(hidden: np.ndarray) -> np.ndarray:
    return np.maximum(hidden, 0, out=hidden)
