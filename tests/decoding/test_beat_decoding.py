"""Beats as values and in files, and the decoder on logits whose beats are known."""

import mir_eval
import numpy as np
import pytest
from counted_beats import assert_same, counted, logits_of

from chordzoo import InputError
from chordzoo.decoding.beats import CHANGE_RATE, BeatDecoder
from chordzoo.evaluation.beat_metrics import f_measures
from chordzoo.features.rhythm_spectrogram import FRAME_RATE
from chordzoo.harmony.beats import Beats, beats_per_bar
from chordzoo.io.annotations.beats import read_beats, read_labeller, to_beats_file

decode = BeatDecoder().decode


@pytest.mark.parametrize("seed", range(12))
def test_any_tempo_metre_and_pickup_is_found(seed):
    rng = np.random.default_rng(seed)
    metre = ("4/4", "3/4", "6/8")[seed % 3]
    count = beats_per_bar(metre)
    beats = counted([count] * 12, tempo := rng.uniform(48, 200), rng.integers(count), rng.uniform(0.1, 3), metre)
    found = decode(logits_of(beats, seed=seed))
    assert_same(found, beats)
    assert found.tempo == pytest.approx(tempo, rel=0.01)


@pytest.mark.parametrize("bars", [[4] * 6 + [2] + [4] * 6, [4] * 6 + [3] + [4] * 6, [4] * 10 + [3] * 6])
def test_a_short_bar_and_a_change_of_metre(bars):
    assert_same(decode(logits_of(counted(bars))), counted(bars))


def test_a_drifting_tempo_is_followed():
    beats = counted([4] * 16, np.geomspace(80, 130, 64))
    assert_same(decode(logits_of(beats)), beats)


def test_a_pause_has_no_beats_and_the_bars_start_afresh():
    before, after = counted([4] * 6), counted([4] * 6, first=3, start=40.2)
    beats = Beats(before.times + after.times, before.positions + after.positions, "4/4")
    found = decode(logits_of(beats, seconds=70))
    assert_same(found, beats)
    assert [len(stretch) for stretch in found.stretches()] == [24, 21]


def test_a_short_break_keeps_its_beats():
    beats = counted([4] * 12)
    logits = logits_of(beats)
    logits[round(12.2 * FRAME_RATE) : round(14.6 * FRAME_RATE)] = -4
    assert f_measures(beats, decode(logits)) == {"beats": 1, "downbeats": 1}


@pytest.mark.parametrize("frames", [1, 5, 100, 2000])
def test_no_pulse_gives_no_beats(frames):
    assert decode(np.random.default_rng(0).normal(-3.5, 0.7, (frames, 3))) == Beats()


@pytest.mark.parametrize("tempo", [50, 200])
def test_a_tempo_hint_halves_or_doubles_and_keeps_the_bar_lines(tempo):
    beats = counted([4] * 16, first=1)
    found = decode(logits_of(beats), tempo=tempo * 1.04)
    assert found.tempo == pytest.approx(tempo, rel=0.01)
    assert np.abs(np.subtract.outer(beats.downbeats, found.times)).min(axis=1).max() < 0.03


@pytest.mark.parametrize(("metre", "count"), [("5/4", 5), ("2/4", 2), ("12/8", 4), ("6/8", 2), ("7/8", 7)])
def test_a_metre_hint_is_obeyed(metre, count):
    tempo = 200 if metre == "7/8" else 100
    logits = logits_of(counted([count] * 10, tempo, first=1))
    assert_same(decode(logits, metre=metre), counted([count] * 10, tempo, first=1, metre=metre))


@pytest.mark.parametrize("early", [0, 0.3])
def test_chord_changes_place_the_bars_even_when_pushed(early):
    beats, changes = counted([4] * 16, first=2), np.zeros(500)
    changes[np.round((np.array(beats.downbeats) - early) * CHANGE_RATE).astype(int)] = 0.9
    assert_same(decode(logits_of(beats, downbeat=0), changes), beats)


def test_given_times_are_kept_and_get_bars():
    beats = counted([3] * 9, first=2, metre="3/4")
    assert decode(logits_of(beats), times=beats.times) == beats


@pytest.mark.parametrize(
    "hints",
    [{"tempo": 0}, {"tempo": float("nan")}, {"tempo": "96"}, {"metre": "4"}, {"metre": "1/4"}, {"bar_at": [-1]}],
)
def test_bad_hints_are_refused(hints):
    with pytest.raises(InputError, match=r"tempo|metre|bar"):
        decode(np.zeros((10, 3)), **hints)


@pytest.mark.parametrize(
    "row",
    [
        "{t} {p}",
        "{t}\t{p}.0",
        "{t},{p}",
        "{t};{p}",
        "{t}\t{p}\t{bar}",
        "{t} {bar} {p}",
        "{t},{bar}.{p}",
        "{t}\t{t}\t{p}",
    ],
)
def test_a_file_gives_downbeats(row, tmp_path):
    beats = Beats(np.arange(1, 12) / 2, [3, *[1, 2, 3] * 3, 1], "3/4")
    bars = 1 + np.cumsum(np.equal(beats.positions, 1))
    rows = (row.format(t=t, p=p, bar=bar) for t, p, bar in zip(beats.times, beats.positions, bars, strict=True))
    (tmp_path / "beats.txt").write_text("\n".join(["time,beat", *rows]))
    assert read_beats(tmp_path / "beats.txt") == beats


@pytest.mark.parametrize("labels", ["1 2 3 4 5 6", "a b c d e f", "120 121 120 119 120 120"])
def test_other_labels_are_not_taken_for_positions(labels, tmp_path):
    (tmp_path / "beats.txt").write_text("".join(f"{at}.5\t{label}\n" for at, label in enumerate(labels.split())))
    assert read_beats(tmp_path / "beats.txt") == Beats(np.arange(6) + 0.5)


@pytest.mark.parametrize("beats", [counted([2] * 4, 60, metre="6/8"), Beats([0.5, 1]), Beats()])
def test_a_written_file_reads_back(beats, tmp_path):
    (file := tmp_path / "song.beats").write_text(to_beats_file(beats, "a model"))
    assert (read_beats(file), read_labeller(file)) == (beats, "a model")
    if beats.positions:
        assert tuple(mir_eval.io.load_labeled_events(str(file))[0]) == beats.times


@pytest.mark.parametrize(
    ("text", "cause"), [("", "no times"), ("2\n1", "line 2"), ("1\nx", "line 2"), ("# metre: waltz\n1", "not a metre")]
)
def test_a_bad_file_is_named(text, cause, tmp_path):
    (tmp_path / "song.beats").write_text(text)
    with pytest.raises(InputError, match=f"song.beats: .*{cause}"):
        read_beats(tmp_path / "song.beats")
