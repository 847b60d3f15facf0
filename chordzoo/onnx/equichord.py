"""An equichord as one graph, from samples to frame scores."""

from typing import Any

import numpy as np
import onnx

from chordzoo.decoding.decoder import FrameScores
from chordzoo.features.pitch_spectrogram import BINS_PER_SEMITONE
from chordzoo.onnx.graph import Graph
from chordzoo.onnx.spectrogram import followed_spectrogram, pitch_spectrogram
from chordzoo.runtime.equichord import StandaloneEquichord

_STEM_FRAMES = 32


def equichord_graph(model: StandaloneEquichord) -> onnx.ModelProto:
    graph = Graph()
    extract = followed_spectrogram if model.follows else pitch_spectrogram
    scores = frame_scores(model, extract(graph.input("samples", ["samples"]), model.retune))
    return graph.model({**scores, "evidence": model.decoder.evidence(FrameScores(**scores))})


def frame_scores(model: StandaloneEquichord, features: Any) -> dict[str, Any]:
    def front_end(rows: Any) -> Any:
        image: Any = model.image(rows).transpose(2, 0, 1)[None]
        kernels = model.weights["front_end.stem.weight"]
        notes = image.op("Conv", kernels, strides=[1, BINS_PER_SEMITONE], pads=[0, 2, 0, 2])
        return model.fold_octaves(notes[0].transpose(1, 2, 0)).transpose(1, 0, 2)

    hidden = features.graph.in_blocks(np.pad(features, ((1, 1), (0, 0))), _STEM_FRAMES, 2, front_end).transpose(1, 0, 2)
    for (taps, bias, kernels), dilation in zip(model.blocks, model.config["dilations"], strict=True):
        wide = np.pad(hidden, ((0, 0), (dilation, dilation), (0, 0)))
        branch = wide[:, : -2 * dilation] @ taps[0] + hidden @ taps[1] + wide[:, 2 * dilation :] @ taps[2] + bias
        hidden = hidden + model.mix(branch, kernels)
    return dict(zip(("chords", "bass", "change"), model.heads(hidden), strict=True))
