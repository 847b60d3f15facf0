"""Models as ONNX graphs, for apps in any language."""

from typing import Any

from chordzoo.errors import ModelError, require
from chordzoo.io.files import PathLike, write_bytes

__all__ = ["export_onnx"]


def export_onnx(model: PathLike, path: PathLike) -> dict[str, Any]:
    """Write a model as one ONNX file."""
    require("onnx", "onnx")
    from chordzoo.inference.any_equichord import load_preferring_numpy
    from chordzoo.inference.numpy_equichord import StandaloneEquichord
    from chordzoo.onnx.equichord import equichord_graph
    from chordzoo.onnx.metadata import attach, decoding_of, terms_of

    loaded = load_preferring_numpy(model)
    if not isinstance(loaded, StandaloneEquichord):
        raise ModelError(f"{model}: only an equichord can be exported")
    graph = equichord_graph(loaded)
    timing = {"sampling_rate": loaded.sampling_rate, "frame_rate": loaded.frame_rate}
    metadata = {"kind": "chords", **timing, **decoding_of(loaded.decoder), **terms_of(model)}
    attach(graph, metadata)
    write_bytes(path, graph.SerializeToString())
    return metadata
