import io
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from support import run

from chordzoo import read_annotation
from chordzoo.cli.live_display import large
from chordzoo.testing import SAMPLING_RATE, play

CHORDS = ["C:maj", "A:min"]
LISTEN = [sys.executable, "-m", "chordzoo", "listen", "--vocabulary", "majmin"]
RAW = ["-", "--rate", str(SAMPLING_RATE)]


class Trickle(io.BytesIO):
    """A pipe whose reads end in the middle of samples."""

    def read1(self, size):
        return super().read1(1001)


def pcm(dtype="<i2", scale=32767, channels=1):
    return np.repeat(play(CHORDS).astype(float) * scale, channels).astype(dtype).tobytes()


def listen_to(monkeypatch, data, *arguments):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=Trickle(data), isatty=lambda: False))
    return run("listen", "--vocabulary", "majmin", *arguments)


def chords_in(lines):
    return [chord for line in lines if (chord := json.loads(line)["chord"]) != "N"]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (pcm(), []),
        (pcm("<f4", 1, 2), ["--sample-format", "f32le", "--channels", "2"]),
        (pcm("<i4", 2**31 - 1), ["--sample-format", "s32le"]),
    ],
    ids=["s16le", "f32le", "s32le"],
)
def test_raw_samples_give_json_lines_and_are_saved(monkeypatch, tmp_path, data, options):
    result = listen_to(monkeypatch, data, *RAW, *options, "-o", tmp_path / "a.lab", "--record", tmp_path / "a.flac")
    assert (result.status, chords_in(result.out.splitlines())) == (0, CHORDS)
    timeline = read_annotation(tmp_path / "a.lab")
    assert ([str(segment.chord) for segment in timeline], timeline.duration) == (CHORDS, 4.0)
    np.testing.assert_allclose(soundfile.read(tmp_path / "a.flac")[0], play(CHORDS), atol=1e-4)


def test_it_stops_after_the_given_seconds(monkeypatch):
    assert chords_in(listen_to(monkeypatch, pcm(), *RAW, "--seconds", 1.5).out.splitlines()) == CHORDS[:1]


@pytest.mark.parametrize(
    ("data", "arguments", "status", "message"),
    [
        (b"", RAW, 1, "standard input: no sound arrived"),
        (b"\xff" * 64, [*RAW, "--sample-format", "f32le"], 1, "not f32le samples"),
        (b"", ["-"], 2, "need --rate"),
        (b"", [*RAW, "--device", "1"], 2, "--rate is for raw samples"),
        (b"", [*RAW, "-o", "take.docx"], 2, "suffix is none of"),
        (b"", [*RAW, "-o", Path(__file__) / "take.lab"], 1, "take.lab"),
    ],
)
def test_mistakes_are_named(monkeypatch, data, arguments, status, message):
    result = listen_to(monkeypatch, data, *arguments)
    assert result.status == status
    assert message in result.err


def test_no_sound_leaves_an_earlier_recording_alone(monkeypatch, tmp_path):
    (tmp_path / "take.wav").write_bytes(b"earlier")
    assert listen_to(monkeypatch, b"", *RAW, "--record", tmp_path / "take.wav").status == 1
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_large_letters_shrink_to_fit():
    assert large("C7", 7, "#") == [" ## ###", "#     #", "#    # ", "#    # ", " ##  # "]
    assert len(large("C7", 80, "#")[0]) == 14
    assert large("C7", 6, "#")[2] == "C7"


def test_a_terminal_shows_the_chord_large_with_the_last_few_and_the_level(tmp_path):
    pty = pytest.importorskip("pty")
    (tmp_path / "raw").write_bytes(pcm())
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "PYTHONIOENCODING": "utf-8"}
    with (tmp_path / "raw").open("rb") as raw:
        process = subprocess.Popen([*LISTEN, *RAW], stdin=raw, stdout=terminal, env=environment)
    os.close(terminal)
    drawn = b""
    try:
        while piece := os.read(screen, 4096):
            drawn += piece
    except OSError:  # Linux reports the end so.
        pass
    os.close(screen)
    assert process.wait() == 0
    assert all(text in drawn.decode() for text in [*large("Am", 80, "█"), "C  Am", " dB"])


@pytest.fixture
def studio():
    """A PulseAudio server of its own, whose one source is the monitor of a null sink."""
    if not all(map(shutil.which, ("pulseaudio", "paplay"))):
        pytest.skip("needs pulseaudio, pulseaudio-utils, libportaudio2 and libasound2-plugins")
    with tempfile.TemporaryDirectory() as home:  # A socket's path must be short.
        socket = Path(home, "socket")
        Path(home, "alsa.conf").write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        environment = os.environ | {"HOME": home, "XDG_RUNTIME_DIR": home, "PULSE_SERVER": f"unix:{socket}"}
        environment |= {"ALSA_CONFIG_PATH": f"{home}/alsa.conf", "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/none"}
        modules = [f"module-native-protocol-unix socket={socket} auth-anonymous=1", "module-null-sink norewinds=1"]
        command = [
            "pulseaudio",
            "-n",
            "--exit-idle-time=-1",
            "--realtime=no",
            "--high-priority=no",
            "--use-pid-file=no",
        ]
        server = subprocess.Popen(
            [*command, *(f"--load={module}" for module in modules)], env=environment, stderr=subprocess.DEVNULL
        )
        started = [server]

        def start(*command):
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            started.append(subprocess.Popen(list(map(str, command)), env=environment, text=True, **pipes))
            return started[-1]

        try:
            while not socket.exists():
                assert server.poll() is None
                time.sleep(0.05)
            yield SimpleNamespace(start=start, server=server)
        finally:
            for process in started:
                process.kill()
                process.communicate()


def test_a_device_is_heard_until_ctrl_c(studio, tmp_path):
    soundfile.write(tmp_path / "song.wav", play(CHORDS), SAMPLING_RATE)
    listening = studio.start(*LISTEN, "--device", "DEF", "-o", tmp_path / "take.lab")
    assert json.loads(listening.stdout.readline())["chord"] == "N"
    assert studio.start("paplay", tmp_path / "song.wav").wait(60) == 0
    heard = []
    while CHORDS[-1] not in heard:
        heard += chords_in([listening.stdout.readline()])
    listening.send_signal(signal.SIGINT)
    messages = [line for line in listening.communicate(timeout=60)[1].splitlines() if "too busy" not in line]
    assert (listening.returncode, heard, len(messages)) == (0, CHORDS, 1)
    assert messages[0].startswith("chordzoo: stopped after ")
    assert [str(part.chord) for part in read_annotation(tmp_path / "take.lab") if part.chord.root is not None] == CHORDS


def test_a_device_that_vanishes_or_is_absent_ends_with_one_line(studio, tmp_path):
    assert "default, ALSA" in studio.start(*LISTEN, "--list-devices").communicate(timeout=60)[0]
    wrong = studio.start(*LISTEN, "--device", "usb").communicate(timeout=60)[1]
    assert wrong.startswith("chordzoo: there is no input device 'usb'; choose from 0 (")
    listening = studio.start(*LISTEN, "--record", tmp_path / "take.wav")
    assert listening.stdout.readline()
    studio.server.kill()
    messages = [line for line in listening.communicate(timeout=60)[1].splitlines() if "too busy" not in line]
    assert (listening.returncode, len(messages)) == (1, 1)
    assert "was it unplugged?" in messages[0]
    assert soundfile.info(tmp_path / "take.wav").duration > 0.3
    absent = studio.start(*LISTEN)
    assert absent.communicate(timeout=60)[1] == "chordzoo: there is no microphone or other input device\n"
    assert absent.returncode == 1
