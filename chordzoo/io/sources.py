"""Whether what a caller passed is one input or many."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from chordzoo.io.audio import is_one_recording
from chordzoo.io.kinds import holds_notes, is_note_list


def is_batch(inputs: Any) -> bool:
    """A list of inputs, and not a list of samples or of notes, or a (samples, rate) pair."""
    if is_note_list(inputs) or is_one_recording(inputs):
        return False
    return isinstance(inputs, list | tuple) and not (inputs and isinstance(inputs[-1], int | float | np.number))


def is_collection(inputs: Any) -> bool:
    """A list, a dataset or a stream of inputs."""
    if isinstance(inputs, list | tuple):
        return is_batch(inputs)
    if isinstance(inputs, str | bytes | bytearray | memoryview | Mapping) or is_one_recording(inputs):
        return False
    # Open files, arrays and tables can be indexed or iterated too. Datasets have no dtype.
    if any(hasattr(inputs, name) for name in ("read", "dtype", "dtypes")):
        return False
    return isinstance(inputs, Iterable) or hasattr(inputs, "__getitem__")


def with_rate(source: Any, sampling_rate: int | None) -> Any:
    """Bare samples with their rate, and any other input as it is."""
    bare = (isinstance(source, list) or hasattr(source, "shape")) and not (
        holds_notes(source) or is_one_recording(source)
    )
    return {"raw": source, "sampling_rate": sampling_rate} if bare and sampling_rate is not None else source
