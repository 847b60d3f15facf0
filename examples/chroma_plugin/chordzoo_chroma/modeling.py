"""The oldest chord recognizer: compare each frame's pitch classes with each chord's."""

import sys
from typing import Any, ClassVar

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo import ChordConfig, ChordFeatureExtractor, ChordModel, ChordOutput

WINDOW = 4096
LOWEST_HERTZ, HIGHEST_HERTZ = 60, 1000


class ChromaConfig(ChordConfig):
    model_type = "chroma-templates"

    vocabulary: str = "majmin"
    sharpness: float = 20.0


class ChromaFeatureExtractor(ChordFeatureExtractor):
    defaults: ClassVar[dict[str, Any]] = {"sampling_rate": 11025, "hop_length": 1024, "feature_size": 12}

    def extract(self, samples: np.ndarray) -> np.ndarray:
        # Each window is centred on the hop that its frame stands for.
        margin = (WINDOW - self.hop_length) // 2
        frames = sliding_window_view(np.pad(samples, (margin, WINDOW - margin - 1)), WINDOW)[:: self.hop_length]
        hertz = np.fft.rfftfreq(WINDOW, 1 / self.sampling_rate) / self.tuning_ratio(samples)
        band = (hertz > LOWEST_HERTZ) & (hertz < HIGHEST_HERTZ)
        pitch_classes = np.round(69 + 12 * np.log2(hertz[band] / 440)).astype(int) % 12
        chroma = np.abs(np.fft.rfft(frames * np.hanning(WINDOW)))[:, band] @ np.eye(12)[pitch_classes]
        return (chroma / (np.linalg.norm(chroma, axis=1, keepdims=True) + 1e-9)).astype(np.float32)


class ChromaModel(ChordModel):
    config_class = ChromaConfig
    feature_extractor_class = ChromaFeatureExtractor

    def __init__(self, config: ChromaConfig) -> None:
        super().__init__(config)
        self.classifier = torch.nn.Linear(12, len(self.vocabulary))
        # No chord is all twelve pitch classes at once.
        templates = torch.tensor(
            [
                [float(chord.root is None or (pitch - chord.root) % 12 in chord.core) for pitch in range(12)]
                for chord in self.vocabulary
            ]
        )
        with torch.no_grad():
            self.classifier.weight.copy_(config.sharpness * torch.nn.functional.normalize(templates))
            self.classifier.bias.zero_()
        self.post_init()

    def score_frames(self, features: torch.Tensor, mask: torch.Tensor, output_attentions: bool) -> ChordOutput:
        return ChordOutput(logits=self.classifier(features))


if __name__ == "__main__":
    ChromaModel(ChromaConfig()).save_pretrained(sys.argv[1])
