"""A saved equichord, run in NumPy. Importing PyTorch and transformers takes far longer than recognizing a song.

It mirrors `modeling.py` step by step, and a test holds the two equal.
"""

import json
import math
from pathlib import Path

import numpy as np
import safetensors.numpy
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo.cores import on_spare_cores
from chordzoo.decoding.decoder import IMPOSSIBLE, Decoder, FrameScores
from chordzoo.features import pitch_spectrogram as spectrogram
from chordzoo.features.circulant import circulant_factors
from chordzoo.features.followed_spectrogram import equichord_features
from chordzoo.features.frames import chunks
from chordzoo.runtime import geometry

_CHUNK_FRAMES, _SMALLEST_CHUNK = 1400, 300
_TILE_FRAMES = 80  # Few enough for a tile's values to stay in the processor's cache.


class StandaloneEquichord:
    sampling_rate = spectrogram.SAMPLING_RATE
    frame_rate = spectrogram.SAMPLING_RATE / spectrogram.HOP

    def __init__(self, folder: Path, retune: bool | None = None) -> None:
        self.config = json.loads((folder / "config.json").read_bytes())
        extractor = json.loads((folder / "preprocessor_config.json").read_bytes())
        self.retune = extractor["retune"] if retune is None else retune
        self.follows = extractor.get("follows", False)
        self.decoder = Decoder.from_config(self.config)
        saved = safetensors.numpy.load_file(folder / "model.safetensors")
        self.weights = weights = {name: array.astype(np.float32) for name, array in saved.items()}
        width = self.config["hidden_size"]
        blend = geometry.register_blend(self.config["registers"])
        self.stem = weights["front_end.stem.weight"].transpose(2, 3, 1, 0).reshape(-1, self.config["stem_channels"])
        self.fold = np.einsum("por,hrc->poch", blend, weights["front_end.fold"]).reshape(12, -1, width)
        self.blocks = [
            (
                np.ascontiguousarray(weights[f"blocks.{index}.time.weight"].T),
                weights[f"blocks.{index}.time.bias"],
                np.ascontiguousarray((weights[f"blocks.{index}.intervals"] @ circulant_factors()[1].T).T),
            )
            for index in range(len(self.config["dilations"]))
        ]

    def extract(self, samples: np.ndarray) -> np.ndarray:
        return self.extract_tuned(samples, None)[0]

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
        (_, frames, width), margin = hidden.shape, max(self.config["dilations"], default=0)
        before = np.pad(hidden, ((0, 0), (margin, margin), (0, 0)))
        after = np.zeros_like(before)
        for (taps, bias, kernels), dilation in zip(self.blocks, self.config["dilations"], strict=True):
            seen = sliding_window_view(before[:, margin - dilation :], 2 * dilation + 1, axis=1)[..., ::dilation]
            biases = np.tile(bias, _TILE_FRAMES)  # NumPy is slow at adding short rows.
            for at in range(0, frames, _TILE_FRAMES):
                stop = min(at + _TILE_FRAMES, frames)
                branch = (seen[:, at:stop].mT.reshape(-1, 3 * width) @ taps.reshape(-1, width)).reshape(12, -1)
                branch += biases[: branch.shape[1]]
                tile = slice(margin + at, margin + stop)
                np.add(before[:, tile], self.mix(branch.reshape(12, -1, width), kernels), out=after[:, tile])
            before, after = after, before
        return before[:, margin : margin + frames]

    # The Listener shares the four steps below, and ONNX graphs are traced through them: none may count its frames.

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

    def mix(self, branch: np.ndarray, kernels: np.ndarray) -> np.ndarray:
        """What a block adds to its input, from its convolution along time."""
        of_input, _, to_output = circulant_factors()
        products = (of_input @ _relu(branch).reshape(12, -1)).reshape(len(kernels), -1, branch.shape[2]) @ kernels
        return (to_output @ products.reshape(len(kernels), -1)).reshape(12, -1, branch.shape[2])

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
