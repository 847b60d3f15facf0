"""Recordings as people have them give the chords of a clean one, and a failed write loses nothing."""

import io
import json
import os
import resource
import signal
import subprocess
import sys
import time

import av
import numpy as np
import pytest
import soundfile
from support import held_chords, run

from chordzoo import ChordModel
from chordzoo.testing import PROGRESSION, SAMPLING_RATE, play

CHORDS = list(PROGRESSION[:4])
SOUND = play(CHORDS)
SILENT = np.zeros_like(SOUND)


def chords_of(file):
    result = run("recognize", file, "--format", "json")
    assert (result.status, result.err) == (0, "")
    return held_chords(json.loads(result.out))


@pytest.mark.parametrize(
    ("channels", "subtype"),
    [
        ([SOUND, SILENT], "PCM_16"),
        ([SOUND, -SOUND], "PCM_32"),
        ([SOUND, SOUND, SOUND / 2, SILENT, SOUND / 4, SOUND / 4], "PCM_24"),
        ([SOUND * 1e-3], "PCM_16"),
        ([SOUND * 1e-5], "FLOAT"),
        ([SOUND * 32767], "FLOAT"),
        ([np.clip(4 * SOUND, -1, 1)], "PCM_16"),
        ([SOUND / 10 + 0.5], "PCM_U8"),
    ],
    ids=["one silent", "opposite phase", "5.1", "quiet", "very quiet", "unscaled", "clipped", "offset"],
)
def test_channels_and_levels(tmp_path, channels, subtype):
    soundfile.write(tmp_path / "a.wav", np.stack(channels, axis=1), SAMPLING_RATE, subtype)
    assert chords_of(tmp_path / "a.wav") == CHORDS


def write_with_picture(path, sound_codec, picture_codec, pixels, layout="mono", **options):
    with av.open(str(path), "w") as container:
        picture = container.add_stream(picture_codec, 1, width=16, height=16, pix_fmt=pixels)
        sound = container.add_stream(sound_codec, SAMPLING_RATE, layout=layout, **options)
        still = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="rgb24")
        container.mux([*picture.encode(still), *picture.encode(None)])
        channels = np.tile(SOUND, (av.AudioLayout(layout).nb_channels, 1))
        frame = av.AudioFrame.from_ndarray(channels, format="fltp", layout=layout)
        frame.sample_rate, frame.pts = SAMPLING_RATE, 0
        container.mux([*sound.encode(frame), *sound.encode(None)])


@pytest.mark.parametrize(("name", "layout"), [("a.mp4", "stereo"), ("a.mkv", "5.1"), ("a.mov", "7.1")])
def test_the_sound_of_a_video(tmp_path, name, layout):
    write_with_picture(tmp_path / name, "aac", "mpeg4", "yuv420p", layout)
    assert chords_of(tmp_path / name) == CHORDS


def test_an_mp3_with_a_variable_bitrate_and_a_cover(tmp_path):
    write_with_picture(
        tmp_path / "Песня.MP3", "libmp3lame", "png", "rgb24", options={"flags": "+qscale", "global_quality": "590"}
    )
    assert b"APIC" in (tmp_path / "Песня.MP3").read_bytes()[:200]
    assert chords_of(tmp_path / "Песня.MP3") == CHORDS


def test_recordings_that_were_joined_may_change_their_rate_and_channels(tmp_path):
    halves = [(play(CHORDS[:2], sampling_rate=44100), 44100), (np.stack([play(CHORDS[2:])] * 2, axis=1), SAMPLING_RATE)]
    with (tmp_path / "a.mp3").open("wb") as joined:
        for samples, rate in halves:
            soundfile.write(half := io.BytesIO(), samples, rate, format="MP3")
            joined.write(half.getvalue())
    assert held_chords(json.loads(run("recognize", tmp_path / "a.mp3", "--format", "json").out)) == CHORDS


def test_a_wav_that_was_written_to_a_pipe_is_whole(tmp_path):
    soundfile.write(file := tmp_path / "a.wav", SOUND, SAMPLING_RATE)
    content = bytearray(file.read_bytes())
    for size in (b"\xff" * 4, bytes(4)):
        content[4:8] = content[40:44] = size
        file.write_bytes(content)
        assert chords_of(file) == CHORDS


def test_a_full_disk_is_one_line_and_keeps_the_old_result(song, tmp_path):
    def with_little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (tmp_path / "song.json").write_text("old")
    command = [sys.executable, "-B", "-m", "chordzoo", "recognize", song, "--format", "json", "--output-dir", tmp_path]
    command.append("--overwrite")
    result = subprocess.run(command, preexec_fn=with_little_room, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, f"chordzoo: {tmp_path / 'song.json'}: file too large\n")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("song.json", "old")]


def test_a_model_that_does_not_fit_the_disk_leaves_the_old_one(tmp_path):
    model = ChordModel.from_pretrained("equichord")
    model.save_pretrained(tmp_path)
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    model.config.change_penalty += 1
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
    try:
        with pytest.raises(OSError, match=f"{tmp_path.name}: cannot be written"):
            model.save_pretrained(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_ctrl_c_is_quiet_and_leaves_whole_results(song, tmp_path):
    (out := tmp_path / "out").mkdir()
    os.mkfifo(out / "progression.json")  # Nobody reads it, so the run waits there once the first song is done.
    command = [sys.executable, "-m", "chordzoo", "recognize", song, "C G", "--jobs", "1"]
    child = subprocess.Popen(
        [*command, "--format", "json", "--output-dir", out],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while child.poll() is None and not (out / "song.json").exists():
        time.sleep(0.02)
    child.send_signal(signal.SIGINT)
    # If the signal lands in an `exec`, as in making a dataclass, Python ends by it. A shell shows that as 130 too.
    assert (child.communicate()[1].strip(), child.returncode) in {(b"", 130), (b"", -signal.SIGINT)}
    assert [json.loads(file.read_bytes())[-1]["end"] for file in out.iterdir() if file.is_file()] == [18]
