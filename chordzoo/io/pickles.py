"""Read the arrays out of a pickle without running any code that it names."""

import io
import pickle
from collections.abc import Collection
from typing import Any

import numpy as np

from chordzoo.errors import ModelError

_ARRAY_PARTS = {
    "numpy.ndarray": np.ndarray,
    "numpy.dtype": np.dtype,
    "numpy.core.multiarray._reconstruct": np.empty(0).__reduce__()[0],
}


class _Record:
    """Stands in for a foreign class, and only holds its attributes."""


def load_pickled_data(data: bytes, name: str, records: Collection[str]) -> Any:
    """Unpickle arrays and plain containers. The dotted names in `records` become inert objects; others are refused."""

    class AllowList(pickle.Unpickler):
        def find_class(self, module: str, attribute: str) -> Any:
            dotted = f"{module}.{attribute}"
            if dotted in records:
                return _Record
            if dotted in _ARRAY_PARTS:
                return _ARRAY_PARTS[dotted]
            raise ModelError(f"{name}: refusing to unpickle {dotted}")

    return AllowList(io.BytesIO(data), encoding="latin1").load()
