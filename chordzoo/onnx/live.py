"""One step of the `Listener` as a graph, with all that it remembers in one vector."""

import numpy as np
import onnx

from chordzoo.features.pitch_spectrogram import HOP
from chordzoo.features.traceable import WINDOW
from chordzoo.onnx.graph import Graph
from chordzoo.runtime.live.stream import Stream


def live_graph(stream: Stream) -> tuple[onnx.ModelProto, int]:
    """The graph, and the size of its state."""
    parts = {"samples": np.zeros(WINDOW - HOP), **stream.first_state()}
    ends = np.cumsum([part.size for part in parts.values()]).tolist()
    graph = Graph()
    samples, packed = graph.input("samples", [HOP]), graph.input("state", [ends[-1]])
    state = {
        name: packed[end - part.size : end].reshape(*part.shape)
        for (name, part), end in zip(parts.items(), ends, strict=True)
    }
    window = np.concatenate([state["samples"], samples])
    state["samples"] = window[HOP:]
    chord, score = stream.step(window, state)
    next_state = np.concatenate([state[name].reshape(-1) for name in parts])
    return graph.model({"chord": chord, "score": score, "next_state": next_state}), ends[-1]
