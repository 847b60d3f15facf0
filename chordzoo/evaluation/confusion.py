"""Which qualities are taken for which."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.evaluation.metrics import as_timeline, qualities_of, quality_of, seconds_by_pair
from chordzoo.harmony import Vocabulary
from chordzoo.harmony.vocabulary import IGNORE


def quality_confusion(
    references: Mapping[str, Any], estimates: Mapping[str, Any], vocabulary: str
) -> tuple[list[str], np.ndarray]:
    """The qualities that occur, and the seconds of each (reference, estimate) pair where the root is right."""
    if missing := [song for song in references if song not in estimates]:
        raise InputError(f"there is no estimate for {', '.join(missing)}")
    chords, qualities = Vocabulary.named(vocabulary), qualities_of(vocabulary)
    seconds = np.zeros((len(qualities), len(qualities)))
    for song, reference in references.items():
        for (wanted, found), length in seconds_by_pair(as_timeline(reference), as_timeline(estimates[song])).items():
            if wanted.root is not None and wanted.root == found.root and chords.encode(wanted) != IGNORE:
                row, column = (qualities.index(quality_of(chords.reduce(chord))) for chord in (wanted, found))
                seconds[row, column] += length
    occurring = np.flatnonzero(seconds.any(axis=0) | seconds.any(axis=1))
    return [qualities[index] for index in occurring], seconds[np.ix_(occurring, occurring)]
