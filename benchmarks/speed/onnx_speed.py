"""CPU seconds for a four-minute song on one thread: ONNX Runtime beside NumPy.

python -m benchmarks.speed.onnx_speed [MODEL]
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import onnx
import onnxruntime
from threadpoolctl import threadpool_limits

from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.onnx.equichord import equichord_graph, frame_scores
from chordzoo.onnx.graph import Graph
from chordzoo.runtime.loading import load_preferring_numpy
from chordzoo.testing import play


def fastest(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return min(seconds)


def in_runtime(graph: onnx.ModelProto, given: np.ndarray) -> float:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph.SerializeToString(), options)
    return fastest(lambda: session.run(None, {graph.graph.input[0].name: given}))


def main() -> None:
    model = load_preferring_numpy(sys.argv[1] if len(sys.argv) > 1 else DEFAULT_MODEL)
    samples = np.resize(play(sampling_rate=model.sampling_rate), 240 * model.sampling_rate)
    features, graph = model.extract(samples), Graph()
    network = graph.model(frame_scores(model, graph.input("features", ["frames", features.shape[1]])))
    with threadpool_limits(1):
        extracting, scoring = fastest(lambda: model.extract(samples)), fastest(lambda: model.score(features))
    print("| | ONNX Runtime | NumPy |")
    print(f"| the network | {in_runtime(network, features):.2f} | {scoring:.2f} |")
    print(f"| from samples | {in_runtime(equichord_graph(model), samples):.2f} | {extracting + scoring:.2f} |")


if __name__ == "__main__":
    main()
