"""An MP3 that is decoded on several cores has exactly the samples, and the warnings, that one core gives."""

import gc
import io
import warnings

import av
import numpy as np
import pytest
import soundfile

from chordzoo import cores
from chordzoo.io.audio import decode, ffmpeg, mp3_runs

FRAMES = 130


def mp3(rate=44100, layout="stereo", bit_rate=128_000, frames=FRAMES, **container_options):
    noise = np.random.default_rng(0).normal(0, 0.1, (1 + (layout == "stereo"), frames * mp3_runs.frame_samples(rate)))
    # Bursts make the encoder save up bits and then spend them.
    noise *= np.sin(np.arange(noise.shape[1]) / 2000) ** 20
    with av.open(file := io.BytesIO(), "w", format="mp3", options=container_options) as container:
        stream = container.add_stream("libmp3lame", rate, layout=layout, bit_rate=bit_rate)
        frame = av.AudioFrame.from_ndarray(noise.astype(np.float32), "fltp", layout)
        frame.sample_rate = rate
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


def variable_rate():
    soundfile.write(file := io.BytesIO(), decode(mp3(), joined), 44100, format="MP3")
    return file.getvalue()


def damaged():
    whole = mp3()
    return whole[:20000] + np.random.default_rng(0).bytes(900) + whole[21500:-300]


def joined(open_blocks, name):
    return np.concatenate([block for block, _ in open_blocks()])


@pytest.fixture
def read_with(monkeypatch):
    """Gives the samples, the warnings and the number of runs that were decoded at once."""
    monkeypatch.setattr(mp3_runs, "_RUN_FRAMES", 30)

    def read(content, count):
        def counting(run):
            results.append(result := mp3_runs.decoded_at_once(run))
            return result

        results = []
        monkeypatch.setattr(ffmpeg, "decoded_at_once", counting)
        for module in (cores, ffmpeg):
            monkeypatch.setattr(module, "cores_for_one_song", lambda: count)
        with warnings.catch_warnings(record=True, action="always") as caught:
            samples = decode(content, joined)
        return samples, [str(each.message) for each in caught], sum(block is not None for _, block in results)

    return read


@pytest.mark.parametrize(
    "make",
    [
        mp3,
        variable_rate,
        damaged,
        pytest.param(lambda: mp3(48000, bit_rate=32_000), id="long reservoir"),
        pytest.param(lambda: mp3(22050, "mono", 16_000), id="short frames"),
        pytest.param(lambda: mp3(write_xing="0"), id="no index"),
        pytest.param(lambda: mp3() + mp3(32000, "mono"), id="joined"),
        *(pytest.param(lambda frames=frames: mp3(frames=frames), id=f"{frames} frames") for frames in range(95, 100)),
    ],
)
def test_two_cores_give_what_one_gives(read_with, make):
    content = make()
    (expected, complaints, _), (samples, warned, at_once) = read_with(content, 1), read_with(content, 2)
    np.testing.assert_array_equal(samples, expected)
    assert (warned, bool(warned)) == (complaints, make is damaged)
    assert at_once >= 2


def test_no_run_waits_for_the_garbage_collector(read_with):
    content = mp3()
    gc.collect()
    gc.disable()
    try:
        assert read_with(content, 2)[2]
        assert not any(type(each) is av.filter.Graph for each in gc.get_objects(generation=0))
    finally:
        gc.enable()
