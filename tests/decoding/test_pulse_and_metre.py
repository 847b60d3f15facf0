"""What the whole song and its chords mend in a tracker that hears a few seconds, and what hints must do."""

from dataclasses import replace

import numpy as np
import pytest
from counted_beats import assert_same, changes_at, counted, logits_of
from hypothesis import given, settings
from hypothesis import strategies as st

from chordzoo.charts.bars import bars_of_beats
from chordzoo.decoding.beats import BEAT, COMPOUND, BeatDecoder
from chordzoo.features.rhythm_spectrogram import FRAME_RATE
from chordzoo.harmony.beats import Beats

decode = BeatDecoder().decode


def only(beats, kept):
    return Beats(np.array(beats.times)[kept], np.array(beats.positions)[kept], beats.metre)


def misheard(beats, first, stop, others):
    """Logits that have the beats `others` from one beat to another."""
    logits = logits_of(beats)
    span = slice(*(round(beats.times[index] * FRAME_RATE) - 3 for index in (first, stop)))
    logits[span, BEAT] = logits_of(others, len(logits) / FRAME_RATE)[span, BEAT]
    return logits


def test_a_passage_in_half_time_keeps_the_songs_pulse():
    beats = counted([4] * 32, 140)
    logits = misheard(beats, 48, 80, only(beats, slice(None, None, 2)))
    found = decode(logits, changes_at(beats.downbeats))
    assert (found.positions, round(found.tempo)) == (beats.positions, 140)


def test_dotted_rhythms_are_no_new_tempo():
    beats = counted([3] * 24, 100, metre="3/4")
    logits = logits_of(beats)
    dotted = misheard(beats, 27, 45, counted([4] * 24, 400 / 3))
    logits[:, BEAT] = np.maximum(dotted[:, BEAT], logits[:, BEAT] - 3)
    found = decode(logits, changes_at(beats.downbeats))
    assert (found.positions, found.metre_changes) == (beats.positions, ())


@pytest.mark.parametrize("tempos", [(100, 120), (135, 90), (110, 66)])
def test_a_real_change_of_tempo_is_followed(tempos):
    beats = counted([4] * 20, np.repeat(tempos, (48, 32)))
    assert_same(decode(logits_of(beats), changes_at(beats.downbeats)), beats)


def test_each_song_of_a_concert_has_its_own_pulse():
    quick, slow = counted([4] * 70, 140), counted([4] * 30, 70, start=130)
    both = Beats(quick.times + slow.times, quick.positions + slow.positions, "4/4")
    found = decode(logits_of(both), changes_at(both.downbeats))
    np.testing.assert_allclose(found.times[:280] + found.times[-120:], both.times, atol=0.02)


@pytest.mark.parametrize("first", [0, 1])
def test_faint_offbeats_under_slow_chords_are_no_beats(first):
    beats, eighths = counted([4] * 12, 76, start=1), only(counted([4] * 24, 152, start=1), slice(first, None))
    logits = logits_of(only(beats, slice(first, None)))
    logits[:, BEAT] = np.maximum(logits[:, BEAT], logits_of(eighths, len(logits) / FRAME_RATE)[:, BEAT] - 2.3)
    assert_same(decode(logits, changes_at(beats.downbeats)), only(beats, slice(first, None)))


def test_chords_outvote_a_tracker_that_takes_the_third_beat_for_the_first():
    beats = counted([4] * 16)
    wrong = replace(beats, positions=np.roll(beats.positions, 2))
    assert_same(decode(logits_of(wrong), changes_at(beats.downbeats)), beats)


def test_two_doubtful_bars_make_no_short_bar():
    beats = counted([4] * 16)
    moved = [time + 1.2 * (7 <= bar < 9) for bar, time in enumerate(beats.downbeats)]
    assert_same(decode(logits_of(beats), changes_at(moved)), beats)


def test_a_short_bar_that_ends_each_verse_survives():
    beats = counted(([4] * 7 + [2]) * 3 + [4] * 7)
    assert_same(decode(logits_of(beats), changes_at(beats.downbeats)), beats)


def test_short_bars_that_return_need_less_evidence_than_a_lone_pair():
    def lengths(bars):
        beats = counted(bars)
        found = decode(logits_of(beats, downbeat=1), 0.7 * changes_at(beats.downbeats))
        return np.diff(np.flatnonzero(np.equal(found.positions, 1))).tolist()

    verse = [2] + [4] * 4 + [2] + [4] * 9
    assert 2 not in lengths([4] * 9 + verse)
    assert lengths([4] * 9 + verse * 6 + [4]) == [4] * 9 + verse * 6


@pytest.mark.parametrize(("metre", "count", "tempo"), [("5/4", 5, 130), ("7/4", 7, 120), ("7/8", 7, 200)])
def test_an_uneven_metre_needs_no_hint(metre, count, tempo):
    beats = counted([count] * 12, tempo, metre=metre)
    assert_same(decode(logits_of(beats), changes_at(beats.downbeats)), beats)


def test_a_change_of_metre_reaches_the_bars():
    beats = counted([4] * 8 + [2] * 12, np.repeat((110, 66), (32, 24)))
    logits = logits_of(beats)
    logits[round(beats.times[32] * FRAME_RATE) - 3 :, COMPOUND] = 3
    found = decode(logits, changes_at(beats.downbeats))
    assert [metre for _, metre in found.metre_changes] == ["4/4", "6/8"]
    assert [str(bar.metre) for bar in bars_of_beats(found, 60)] == ["4/4"] * 8 + ["6/8"] * 12


def test_a_chord_on_every_other_plain_beat_is_not_six_eight():
    beats = counted([2] * 24)
    logits = logits_of(beats, downbeat=5)
    logits[:, COMPOUND] = -8
    assert decode(logits, changes_at(beats.downbeats)).metre == "4/4"


def test_a_tempo_in_eighths_keeps_its_bars_though_the_tracker_hears_few_of_them():
    beats = counted([7] * 16, 240, metre="7/8")
    logits = logits_of(only(beats, np.isin(beats.positions, (1, 5))), 28.5)
    found = decode(logits, changes_at(beats.downbeats), 240, "7/8")
    np.testing.assert_allclose(found.downbeats, beats.downbeats, atol=0.03)


@pytest.mark.parametrize("tempo", [60, 180])
def test_the_tempo_of_six_eight_may_count_dotted_quarters_or_eighths(tempo):
    beats = counted([2] * 16, 60, metre="6/8")
    assert_same(decode(logits_of(beats), changes_at(beats.downbeats), tempo, "6/8"), beats)


def test_held_chords_get_bars_from_a_tempo_but_a_drone_does_not():
    starts, logits = 2.4 * np.arange(1, 12), np.full((1200, 3), -5.0)
    assert not decode(logits, changes_at(starts))
    assert not decode(logits, changes_at([]), 100)
    found = decode(logits, changes_at(starts), 100)
    np.testing.assert_allclose(found.downbeats[-11:], starts, atol=0.1)


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 63))
def test_the_whole_passage_follows_a_given_bar_line(index):
    beats = counted([4] * 16)
    found = decode(logits_of(beats), changes_at(beats.downbeats), times=beats.times, bar_at=[beats.times[index] + 0.2])
    assert found.positions == tuple((np.arange(64) - index) % 4 + 1)


def test_given_bar_lines_that_disagree_have_one_short_bar_between_them():
    beats = counted([4] * 16)
    found = decode(logits_of(beats), changes_at(beats.downbeats), bar_at=[beats.times[4], beats.times[42]])
    starts = np.flatnonzero(np.equal(found.positions, 1))
    assert {4, 42} <= set(starts)
    assert np.sum(np.diff(starts) != 4) == 1


def test_a_given_bar_line_leaves_the_bars_before_a_short_bar_alone():
    beats = counted([4] * 8 + [3] + [4] * 8)
    found = decode(logits_of(beats), changes_at(beats.downbeats), bar_at=[beats.times[52]])
    assert (found.positions[:32], found.positions[48:56]) == (beats.positions[:32], (1, 2, 3, 4) * 2)
