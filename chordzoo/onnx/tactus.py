"""The beat tracker's network as one graph, from samples to frame scores."""

from typing import Any

import numpy as np
import onnx

from chordzoo.features import rhythm_spectrogram as spectrogram
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.onnx.graph import Graph
from chordzoo.onnx.spectrogram import map_frames
from chordzoo.runtime.tactus import StandaloneTactus

_BLOCK_FRAMES = 128


def tactus_graph(model: StandaloneTactus) -> onnx.ModelProto:
    graph, filters, reach = Graph(), spectrogram.mel_filters(), spectrogram.CONTRAST_REACH

    def bands(frames: Any) -> Any:
        return hann_magnitudes(frames, spectrogram.WINDOW, len(filters)) @ filters

    magnitudes = map_frames(
        graph.input("samples", ["samples"]), spectrogram.WINDOW, spectrogram.HOP, _BLOCK_FRAMES, bands
    )
    features = np.pad(spectrogram.compress(magnitudes), ((reach, reach), (0, 0)))
    hidden = graph.in_blocks(
        features, _BLOCK_FRAMES, 2 * reach, lambda rows: model.stem(spectrogram.contrasts_within(rows))
    )
    for index, dilation in enumerate(model.dilations):
        wide = np.pad(hidden, ((dilation, dilation), (0, 0)))
        branch = model.linear(f"blocks.{index}.taps", np.hstack([wide[: -2 * dilation], hidden, wide[2 * dilation :]]))
        hidden = hidden + model.linear(f"blocks.{index}.mix", np.maximum(branch, 0))
    logits = model.linear("classifier", np.maximum(hidden, 0))
    return graph.model({name: logits[:, column] for column, name in enumerate(("beat", "downbeat", "compound"))})
