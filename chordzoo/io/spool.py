"""Samples that move to a temporary file once they are many, so that a long recording need not fit in memory."""

import tempfile
import weakref

import numpy as np

_IN_MEMORY_BYTES = 1 << 25
_SAMPLE_BYTES = 4


class Spool:
    """Has the `len`, slices, `min`, `max`, `mean` and `-=` of a float32 array. One thread may use it."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._count, self._sum, self._offset = 0, 0.0, np.float32(0)
        self._lowest, self._highest = np.float32(np.inf), np.float32(-np.inf)

    def append(self, samples: np.ndarray) -> None:
        self._file.seek(self._count * _SAMPLE_BYTES)
        self._file.write(np.ascontiguousarray(samples, np.float32).data)
        self._count += len(samples)
        self._sum += float(samples.sum(dtype=np.float64))
        self._lowest, self._highest = samples.min(initial=self._lowest), samples.max(initial=self._highest)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, span: slice) -> np.ndarray:
        start, stop, _ = span.indices(self._count)
        self._file.seek(start * _SAMPLE_BYTES)
        return np.frombuffer(self._file.read(max(0, stop - start) * _SAMPLE_BYTES), np.float32) - self._offset

    def __isub__(self, offset: float) -> "Spool":
        self._offset += np.float32(offset)
        return self

    def min(self) -> np.float32:
        return self._lowest - self._offset

    def max(self) -> np.float32:
        return self._highest - self._offset

    def mean(self, dtype: object = None) -> float:
        return self._sum / self._count - float(self._offset)
