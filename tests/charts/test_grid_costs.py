"""Each cost of decoding chords on the beats, with music that comes out wrong without it."""

import numpy as np
import pytest
from charted_music import beats_of

from chordzoo import Chord, Vocabulary
from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.grid import Evidence, GridCosts, decode_bars
from chordzoo.decoding.decoder import Decoder, FrameScores

RATE = 40  # Frames in a beat are 20.


def charted(spans, changes, basses=None, /, **costs):
    """Two bars as (beat, chord). `spans` and `basses` are (first beat, odds); `changes` is {beat: probability}."""
    vocabulary = Vocabulary.named("large")

    def logits(rows, width, index_of):
        frames = np.zeros((4 * RATE, width), np.float32)
        for beat, odds in rows:
            frames[round(beat * 20) :] = 1e-7
            frames[round(beat * 20) :, [index_of(name) for name in odds]] = list(odds.values())
        return np.log(frames)

    chords = logits(spans, len(vocabulary), lambda name: vocabulary.encode(Chord.parse(name)))
    bass = basses and logits(basses, 13, lambda name: Chord.parse(name).root)
    change = None
    if changes is not None:
        change = np.full(4 * RATE, -30.0)
        change[[round(beat * 20) for beat in changes]] = [np.log(odds / (1 - odds)) for odds in changes.values()]
    scores, decoder = FrameScores(chords, bass, change), Decoder("large", "viterbi", 1.0, 0.0, 5.0, 0.0, False)
    heard, evidence = decoder.timeline(scores, RATE, 4), Evidence(scores, decoder, RATE)
    parts = [
        part
        for bar in decode_bars(bars_of_beats(beats_of(8), 4), heard, evidence, GridCosts(**costs))
        for part in bar.chords
    ]
    pairs = zip([None, *parts], parts, strict=False)
    return [(2 * part.start, str(part.chord)) for last, part in pairs if not last or last.chord != part.chord]


C, G = {"C": 1}, {"G": 1}
ON_THE_BAR = [(0, "C:maj"), (4, "G:maj")]
CASES = {
    "a pushed chord": (([(0, C), (3.45, G)], {3.45: 0.95}), ON_THE_BAR, {"push": 0}),
    "a chord first struck on the offbeat": (([(0, C), (4.5, G)], {4.5: 0.95}), ON_THE_BAR, {"lag": 0.35}),
    "a doubtful beat before the bar line": (
        ([(0, C), (3, {"C": 0.4, "G": 0.6}), (4, G)], None),
        ON_THE_BAR,
        {"changes": (0, 0.6, 0, 0)},
    ),
    "a doubtful beat after the middle": (
        ([(0, C), (2, {"C": 0.55, "G": 0.45}), (3, G)], None),
        [(0, "C:maj"), (2, "G:maj")],
        {"changes": (0, 1.4, 1.4, 0)},
    ),
    "a doubtful half bar": (
        ([(0, C), (2, {"C": 0.475, "G": 0.525}), (4, G)], None),
        ON_THE_BAR,
        {"changes": (0, 0, 1.4, 0)},
    ),
    "one wrong beat": (([(0, C), (1, G), (2, C)], {}), [(0, "C:maj")], {"floor": 1e-9}),
    "a clear chord without a sign of change": (
        ([(0, C), (6, G)], {}),
        [(0, "C:maj"), (6, "G:maj")],
        {"change_floor": 1e-12},
    ),
    "a flicker, from a network without changes": (
        ([(0, C), (2, {"C": 0.35, "G": 0.65}), (4, C)], None),
        [(0, "C:maj")],
        {"usual_change": 1},
    ),
    "a passing bass": (
        ([(0, C)], {}, [(0, C), (1, {"C": 0.2, "E": 0.8}), (2, C)]),
        [(0, "C:maj")],
        {"bass_change": 0},
    ),
    "a held inversion": (([(0, C)], {}, [(0, C), (4, {"E": 1})]), [(0, "C:maj"), (4, "C:maj/3")], {"bass_change": 300}),
    "a sure chord of half a beat": (
        ([(0, C), (3.5, {"F": 1}), (4, G)], {3.5: 0.95, 4: 0.95}),
        [(0, "C:maj"), (3.5, "F:maj"), (4, "G:maj")],
        {"short_chord": (0, 0)},
    ),
    "an unsure chord of half a beat": (
        ([(0, C), (3.5, {"F": 0.7, "Dm": 0.3}), (4, G)], {3.5: 0.95, 4: 0.95}),
        ON_THE_BAR,
        {"sure_short_chord": 0},
    ),
}


@pytest.mark.parametrize(("music", "right", "without"), CASES.values(), ids=CASES)
def test_a_cost_is_needed(music, right, without):
    assert charted(*music) == right
    assert charted(*music, **without) != right
