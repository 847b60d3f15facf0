"""What the ports in src/charting take from Python: each stage's settings and tables. src/settings.d.ts describes it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from chordzoo.charts import bars, building, grid, settling
from chordzoo.charts.form.names import SOUND_CUES
from chordzoo.charts.form.settings import FormSettings, learned_weights
from chordzoo.charts.parts import FREE
from chordzoo.decoding import decoder, keys
from chordzoo.decoding.alike import ALIKE
from chordzoo.decoding.beats import CHANGE_RATE, BeatDecoder
from chordzoo.decoding.context import CONTEXT
from chordzoo.decoding.reduction import reduction
from chordzoo.features.pitch_spectrogram import BINS, BINS_PER_SEMITONE, NOTES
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
            **asdict(keys.KeySettings()),
            **keys.learned_tables()._asdict(),
            "kinds": keys.KINDS,
            "thirds": keys.THIRDS,
            "relations": keys.relations(),
        },
        "PITCH": {"BINS": BINS, "BINS_PER_SEMITONE": BINS_PER_SEMITONE, "NOTES": list(range(BINS)[NOTES])},
        "FORM": {**asdict(FormSettings()), "sound_cues": SOUND_CUES},
        "FORM_WEIGHTS": learned_weights()._asdict(),
        "SETTLING": {**asdict(settling.SettlingSettings()), "common": sorted(map(sorted, settling.COMMON))},
        "BUILDING": {**asdict(building.BuildingSettings()), "free": FREE},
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
        "alike": asdict(ALIKE),
        "basses": [[row.tolist() for row in decoding.basses(chord)] for chord in chords],
    }


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value
