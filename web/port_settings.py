"""What the ports in src/charting take from Python. src/settings.d.ts describes it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from chordzoo.charts import bars, building, folding, grid, sections
from chordzoo.decoding import decoder, keys
from chordzoo.decoding.beats import CHANGE_RATE, BeatDecoder
from chordzoo.decoding.context import CONTEXT
from chordzoo.decoding.reduction import reduction
from chordzoo.exports.player.linker import constants_of
from chordzoo.features.rhythm_spectrogram import FRAME_RATE
from chordzoo.harmony import Chord, Vocabulary
from chordzoo.harmony.beats import LONGEST_BEAT


def settings_of(chords: dict[str, Any], beats: dict[str, Any], live: dict[str, Any]) -> dict[str, Any]:
    """The arguments are the metadata of the three graphs."""
    settings = {
        "CHORDS": {**chords, **_vocabulary_tables(decoder.Decoder(**chords["decoder"]))},
        "BEATS": {"FRAME_RATE": FRAME_RATE, "CHANGE_RATE": CHANGE_RATE, "LONGEST_BEAT": LONGEST_BEAT},
        "PULSE": asdict(BeatDecoder(**beats["decoder"]).pulse),
        "METRE": asdict(BeatDecoder(**beats["decoder"]).metre),
        "LIVE": live,
        "BARS": asdict(bars.BarSettings()),
        "GRID": asdict(grid.GridCosts()),
        "KEYS": {
            **keys.learned_tables()._asdict(),
            **constants_of(keys, "KINDS THIRDS LONGEST_CHORD CHORDS_IN_A_SONG LEAST_COST FRAMED_CHORDS FRAMED_WEIGHT"),
            "relations": keys._relations(),
        },
        "SECTIONS": {
            **sections.learned_weights()._asdict(),
            **constants_of(
                sections,
                "LONGEST_SECTION LENGTH_CLASSES REACH SAMPLES ALIKE LENGTH_EXPONENT SECTIONS_REMEMBERED FORCED",
            ),
        },
        "FOLDING": {
            **constants_of(folding, "BARS_IN_A_ROW LONGEST_LINE ODD_LENGTH OFF_THE_GRID"),
            **constants_of(folding, "LEAST_AGREEMENT MOST_REPEATS LEAST_PROBABILITY NEAR_TIE"),
            "COMMON": sorted(map(sorted, folding._COMMON)),
        },
        "BUILDING": constants_of(building, "FREE KEY_CHANGE_REACH SHORTEST_FREE_CHORD"),
    }
    return {name: {key: _plain(value) for key, value in table.items()} for name, table in settings.items()}


def _vocabulary_tables(decoding: decoder.Decoder) -> dict[str, Any]:
    """For each label: its root, its penalty, its triad, and the interval and the cost of each bass under it."""
    chords: list[Chord] = list(Vocabulary.named(decoding.vocabulary))
    triads = reduction(decoding.vocabulary, "majmin").direct
    return {
        "roots": decoder._roots(decoding.vocabulary).argmax(axis=0),
        "plain": sorted(map(sorted, decoder._PLAIN)),
        "penalties": decoding.penalties,
        "triads": np.where(triads.any(axis=1), triads.argmax(axis=1), -1),
        "context": asdict(CONTEXT),
        "basses": [[row.tolist() for row in decoding.basses(chord)] for chord in chords],
    }


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value
