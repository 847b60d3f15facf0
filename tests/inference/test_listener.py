import subprocess
import sys
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from chordzoo import InputError, Listener, ModelError
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.runtime.live.network import LiveNetwork
from chordzoo.runtime.loading import network_of
from chordzoo.testing import CHORD_SECONDS, play

RATE = 11025
CHORDS = ["C:maj", "A:min", "F:maj", "G:maj"]
MODELS = sorted({"chordzoo/equichord", DEFAULT_MODEL})


def hear(samples, rate=RATE, vocabulary="majmin", **settings):
    listener = Listener(rate, vocabulary=vocabulary, **settings)
    return listener.feed(samples) + listener.flush()


def names(changes):
    return [change["chord"] for change in changes]


def chords_at(changes, times):
    return [[change["chord"] for change in changes if change["time"] <= time][-1] for time in times]


def noise(seconds, slope=0.0):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=round(seconds * RATE)))
    samples = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(2 * len(spectrum) - 2, 1 / RATE), 20) ** slope)
    return samples / samples.std()


def hum(seconds, hertz):
    times = np.arange(round(seconds * RATE)) / RATE
    return sum(np.sin(2 * np.pi * hertz * order * times) / order for order in range(1, 10))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rate", [8000, 48000])
def test_each_chord_is_named_at_its_time_and_within_the_delay(model, rate):
    listener, song, block = Listener(rate, model, "majmin"), play(CHORDS, sampling_rate=rate), rate // 100
    heard = [
        (change, (start + block) / rate)
        for start in range(0, len(song), block)
        for change in listener.feed(song[start : start + block])
    ]
    assert names(change for change, _ in heard) == CHORDS
    for index, (change, now) in enumerate(heard):
        assert change["time"] == pytest.approx(index * CHORD_SECONDS, abs=0.12)
        assert now - change["time"] < (0.43 if index else 0.48)
        assert 0.5 < change["score"] <= 1
    assert listener.flush() == []


def test_the_answers_do_not_depend_on_the_blocks():
    song = play(["C:maj/3", "A:min7"], sampling_rate=44100)
    listener = Listener(44100)
    whole = listener.feed(song) + listener.flush()
    cuts = np.sort(np.concatenate([np.random.default_rng(0).integers(0, len(song), 60), np.arange(8000, 8300), [5, 5]]))
    assert [change for block in np.split(song, cuts) for change in listener.feed(block)] + listener.flush() == whole
    assert len(whole) >= 2


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("lookahead", [1, 3, 10])
def test_kept_states_give_the_logits_of_a_recording_cut_off_there(model, lookahead):
    whole = network_of(model)
    features, network = whole.extract(play(CHORDS, sampling_rate=RATE)), LiveNetwork(whole, lookahead)
    state = {name: np.zeros(shape, np.float32) for name, shape in network.state_shapes().items()}
    for count in range(2, len(features) + 1):
        heard = np.concatenate([features[: count - 1], 0.9 * features[count - 1 : count]])
        logits = network.step(heard[-2:], state)
        if count in (2, 3, 7, 40, len(features)):
            cut = whole.score(heard)
            for live, expected in zip(logits, (cut.chords, cut.bass, cut.change), strict=True):
                np.testing.assert_allclose(live[:count], expected[::-1][: lookahead + 1], atol=1e-3)


def test_flushing_gives_the_last_chord_and_starts_afresh():
    listener, song = Listener(RATE, vocabulary="majmin", delay=1), play(CHORDS[:2], sampling_rate=RATE)[: 5 * RATE // 2]
    for _ in range(2):
        assert names(listener.feed(song)) == ["C:maj"]
        assert names(listener.flush()) == ["A:min"]
    assert listener.flush() == []


def test_it_follows_the_tuning_and_the_level():
    loud_and_flat, soft_and_sharp = play(CHORDS, -35, sampling_rate=RATE), play(CHORDS * 2, 15, sampling_rate=RATE)
    changes = hear(np.concatenate([loud_and_flat, 0.01 * soft_and_sharp]))
    assert chords_at(changes, [1, 3, 5, 7, 17, 19, 21, 23]) == CHORDS * 2


def test_music_a_quarter_tone_off_keeps_to_one_key():
    chords = chords_at(hear(play(CHORDS * 2, 50, sampling_rate=RATE)), [9, 11, 13, 15])
    assert chords in (CHORDS, ["C#:maj", "Bb:min", "F#:maj", "Ab:maj"])


@pytest.mark.parametrize(
    "room",
    [
        np.zeros(4 * RATE),
        np.full(4 * RATE, 0.1),
        0.1 * noise(4),
        0.01 * noise(4, slope=1),
        0.01 * hum(4, 50) + 0.001 * noise(4, slope=0.5),
        0.1 * hum(4, 59.95) + 0.03 * noise(4, slope=0.5),
    ],
    ids=["silence", "offset", "hiss", "rumble", "50 Hz", "60 Hz"],
)
def test_an_empty_room_has_no_chord(room):
    assert names(hear(room)) == ["N"]


def test_chords_are_heard_over_hum_and_end_when_only_it_is_left():
    song = np.pad(play(CHORDS[:2], sampling_rate=RATE), (2 * RATE, 10 * RATE))
    changes = hear(song + 0.003 * hum(16, 60) + 0.001 * noise(16))
    assert names(changes) == ["N", "C:maj", "A:min", "N"]
    assert [change["time"] for change in changes] == pytest.approx([0, 2, 4, 6], abs=0.3)


def test_sound_below_the_noise_floor_has_no_chord():
    soft = 0.003 * play(CHORDS[:1], sampling_rate=RATE)
    assert names(hear(soft)) == ["C:maj"]
    assert names(hear(soft, noise_floor=-45)) == ["N"]


def test_integers_and_channels_are_read():
    song = play(CHORDS[:2], sampling_rate=RATE)
    assert names(hear(np.stack([0 * song, 32767 * song], axis=1).astype(np.int16))) == CHORDS[:2]
    assert names(hear((127 * song + 128).astype(np.uint8))) == CHORDS[:2]


@pytest.mark.parametrize("scale", [2**15 - 1, 2**23 - 1, 2**31 - 128])
def test_32_bit_integers_may_hold_samples_of_any_width(scale):
    assert names(hear((scale * play(CHORDS[:2], sampling_rate=RATE)).astype(np.int32))) == CHORDS[:2]


def test_opposite_channels_are_heard_alike_in_any_blocks():
    song, listener = play(CHORDS[:2], sampling_rate=RATE)[:, None] * [1, -0.98], Listener(RATE, vocabulary="majmin")
    blocks = np.split(song, [0, 1, 700, 1024, 1024, 2048, 9001])
    changes = [change for block in blocks for change in listener.feed(block)] + listener.flush()
    assert changes == hear(song)
    assert names(hear(song, noise_floor=-35)) == CHORDS[:2]


def test_bare_bytes_are_refused_and_a_typed_view_is_read():
    song = (32767 * play(CHORDS[:2], sampling_rate=RATE)).astype(np.int16)
    for data in (bytearray(song), memoryview(song.tobytes())):
        with pytest.raises(InputError, match="frombuffer"):
            hear(data)
    assert hear(memoryview(song.tobytes()).cast("h")) == hear(song)


def test_memory_stays_flat():
    listener, second, sizes = Listener(RATE), play(CHORDS[:1], sampling_rate=RATE)[:RATE], []
    tracemalloc.start()
    for _ in range(3):
        listener.feed(np.tile(second, 3))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert all(after - before < 40_000 for before, after in pairwise(sizes))


def test_a_bad_block_is_refused_and_changes_nothing():
    listener, song = Listener(RATE, vocabulary="majmin"), play(CHORDS[:2], sampling_rate=RATE)
    changes = listener.feed(song[:RATE])
    for block, cause in [([0.1, np.nan], "NaN"), (np.zeros((2, 512)), "frames, channels"), (b"\0\0", "numbers")]:
        with pytest.raises(InputError, match=cause):
            listener.feed(block)
    assert changes + listener.feed(song[RATE:]) + listener.flush() == hear(song)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sampling_rate": 44.1}, "sampling rate"),
        ({"delay": 0.1}, "from 0.19 to 5"),
        ({"noise_floor": 60}, "such as -60"),
        ({"vocabulary": "jazz"}, "no vocabulary"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Listener(**{"sampling_rate": RATE, **settings})


def test_a_loaded_equichord_listens_and_another_model_says_why_not():
    from chordzoo import ChordModel

    model = ChordModel.from_pretrained("chordzoo/equichord", vocabulary="triads")
    assert names(hear(play(CHORDS[:2], sampling_rate=RATE), model=model)) == CHORDS[:2]
    with pytest.raises(ModelError, match="needs an equichord"):
        Listener(RATE, "chordzoo/cnn-crf-majmin")


def test_listening_does_not_import_pytorch():
    program = "import chordzoo, sys; chordzoo.Listener(16000).feed([0.0] * 9000); print('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
