"""An equichord, the beat tracker and one step of the `Listener`, each as one graph that starts from samples."""

from typing import Any

import numpy as np
import onnx

from chordzoo.decoding.decoder import FrameScores
from chordzoo.features import rhythm_spectrogram as rhythm
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.features.pitch_spectrogram import BINS_PER_SEMITONE, HOP
from chordzoo.features.traceable import WINDOW
from chordzoo.runtime.equichord import Block, StandaloneEquichord
from chordzoo.runtime.geometry import OCTAVES
from chordzoo.runtime.live.stream import LOUDEST, Stream
from chordzoo.runtime.onnx.graph import Graph
from chordzoo.runtime.onnx.spectrogram import followed_spectrogram, map_frames, pitch_spectrogram
from chordzoo.runtime.tactus import StandaloneTactus

# So many frames at a time keep the scratch small, however long the song is.
_CHORD_STEM_FRAMES, _TRUNK_FRAMES, _BEAT_STEM_FRAMES = 32, 128, 128


def equichord_graph(model: StandaloneEquichord, with_features: bool = False) -> onnx.ModelProto:
    def front_end(rows: Any) -> Any:
        image: Any = model.image(rows)[None]
        kernels = model.weights["front_end.stem.weight"]
        notes = image.op("Conv", kernels, strides=[1, BINS_PER_SEMITONE], pads=[0, 2, 0, 2])
        by_class = notes.reshape(len(kernels), -1, OCTAVES, 12).transpose(3, 1, 2, 0)
        return model.fold_octaves(by_class).transpose(1, 0, 2)

    graph, extract = Graph(), followed_spectrogram if model.follows else pitch_spectrogram
    features = extract(graph.input("samples", ["samples"]), model.retune)
    hidden = graph.in_blocks(np.pad(features, ((1, 1), (0, 0))), _CHORD_STEM_FRAMES, 2, front_end)
    for block in model.blocks:
        hidden = _through(block, hidden)
    chords, bass, change = model.heads(hidden.transpose(1, 0, 2))
    evidence = model.decoder.evidence(FrameScores(chords, bass, change))
    outputs = {"chords": chords, "bass": bass, "change": change, "evidence": evidence}
    return graph.model(outputs | ({"features": features} if with_features else {}))


def _through(block: Block, hidden: Any) -> Any:
    """Here `hidden` is (frames, 12, width), since a graph loops along the first axis."""
    margin = int(block.offsets[-1])
    rows = np.arange(_TRUNK_FRAMES)[:, None] + margin + block.offsets
    wide = np.pad(hidden, ((margin, margin), (0, 0), (0, 0)))
    return hidden.graph.in_blocks(
        wide, _TRUNK_FRAMES, 2 * margin, lambda tile: block(tile.transpose(1, 0, 2), rows).transpose(1, 0, 2)
    )


def tactus_graph(model: StandaloneTactus) -> onnx.ModelProto:
    graph, filters, reach = Graph(), rhythm.mel_filters(), rhythm.CONTRAST_REACH

    def bands(frames: Any) -> Any:
        return hann_magnitudes(frames, rhythm.WINDOW, len(filters)) @ filters

    magnitudes = map_frames(graph.input("samples", ["samples"]), rhythm.WINDOW, rhythm.HOP, _BEAT_STEM_FRAMES, bands)
    features = np.pad(rhythm.compress(magnitudes), ((reach, reach), (0, 0)))
    logits = model.trunk(
        graph.in_blocks(features, _BEAT_STEM_FRAMES, 2 * reach, lambda rows: model.stem(rhythm.contrasts_within(rows)))
    )
    return graph.model({name: logits[:, column] for column, name in enumerate(("beat", "downbeat", "compound"))})


def live_graph(stream: Stream) -> tuple[onnx.ModelProto, int]:
    """The graph, and the size of the one vector that holds all that it remembers."""
    parts = {"samples": np.zeros(WINDOW - HOP), **stream.first_state()}
    ends = np.cumsum([part.size for part in parts.values()]).tolist()
    graph = Graph()
    samples, packed = graph.input("samples", [HOP]), graph.input("state", [ends[-1]])
    state = {
        name: packed[end - part.size : end].reshape(*part.shape)
        for (name, part), end in zip(parts.items(), ends, strict=True)
    }
    # A graph cannot refuse a NaN, and the state would keep it.
    window = np.concatenate([state["samples"], np.where(np.abs(samples) < LOUDEST, samples, 0.0)])
    state["samples"] = window[HOP:]
    chord, score = stream.step(window, state)
    next_state = np.concatenate([state[name].reshape(-1) for name in parts])
    return graph.model({"chord": chord, "score": score, "next_state": next_state}), ends[-1]
