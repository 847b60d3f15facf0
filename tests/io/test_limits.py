import struct

import numpy as np
import pytest
import soundfile
import torch
from written_music import compressed, hymn_midi, hymn_musicxml, midi, musicxml, note, played

from chordzoo import InputError, read_annotation
from chordzoo.io import limits
from chordzoo.io.audio import load_audio, spool
from chordzoo.io.scores import load_score
from chordzoo.nn.encoders import instance_cnn
from chordzoo.testing import SAMPLING_RATE, play


def write_sound(path):
    soundfile.write(path, play(["C"]), SAMPLING_RATE)


def read_sound(path):
    return load_audio(path, 11025)


@pytest.mark.parametrize(
    ("limit", "low", "name", "write", "read"),
    [
        (limits.AUDIO_SECONDS, 1 / 3600, "a.flac", write_sound, read_sound),
        (limits.AUDIO_SECONDS, 1 / 3600, "a.mp3", write_sound, read_sound),
        (limits.MIDI_SECONDS, 10 / 3600, "a.mid", lambda path: path.write_bytes(hymn_midi()), load_score),
        (limits.SCORE_BYTES, 0.003, "a.mxl", lambda path: path.write_bytes(compressed(hymn_musicxml())), load_score),
        (limits.SCORE_QUARTERS, 28, "a.xml", lambda path: path.write_bytes(hymn_musicxml()), load_score),
        (limits.TYPED_CHART_BYTES, 1e-3, "a.txt", lambda path: path.write_text("C | G\n"), load_score),
        (limits.ANNOTATION_BYTES, 1e-6, "a.lab", lambda path: path.write_text("0 1 C\n"), read_annotation),
    ],
)
def test_a_limit_names_the_file_and_how_to_raise_it(limit, low, name, write, read, tmp_path, monkeypatch):
    write(tmp_path / name)
    monkeypatch.setenv(limit.variable, str(low))
    with pytest.raises(InputError, match=f"{name}: it is over the limit of .*; set {limit.variable} to raise that"):
        read(tmp_path / name)
    monkeypatch.setenv(limit.variable, "lots")
    with pytest.raises(InputError, match=f"{limit.variable} must be a positive number"):
        read(tmp_path / name)
    monkeypatch.setenv(limit.variable, str(1000 * low))
    assert read(tmp_path / name)


def test_small_files_that_claim_to_be_huge_are_refused(tmp_path):
    archive = bytearray(compressed(hymn_musicxml()))
    struct.pack_into("<I", archive, archive.rfind(b"PK\x01\x02") + 24, 2**31)
    claims = {
        "MIDI_HOURS": midi(played([(0, 1e8, 60)]), ticks=1),
        "QUARTERS": musicxml([note("C4", 1e12)]),
        "SCORE_MB": archive,
    }
    for variable, content in claims.items():
        with pytest.raises(InputError, match=variable):
            load_score(content)
    write_sound(tmp_path / "a.flac")
    flac = bytearray((tmp_path / "a.flac").read_bytes())
    flac[22:26] = b"\xf0\0\0\0"  # The count of samples.
    for source in (flac, (np.broadcast_to(np.float32(0), 10**9), 8000)):
        with pytest.raises(InputError, match="AUDIO_HOURS"):
            read_sound(source)


def test_a_rate_in_kilohertz_is_refused():
    with pytest.raises(InputError, match=r"44\.1 Hz is too low"):
        read_sound((np.zeros(44100), 44.1))


@pytest.mark.parametrize("second_channel", [1, -1])
def test_sound_that_is_spooled_to_disk_gives_the_features_of_the_whole(second_channel, monkeypatch):
    from chordzoo.features import pitch_spectrogram

    source = (np.stack([play() + 0.2, second_channel * (play() + 0.2)]), SAMPLING_RATE)
    whole = pitch_spectrogram.pitch_spectrogram(read_sound(source).samples)
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr(pitch_spectrogram, "_FRAMES_PER_BLOCK", 50)
    assert np.array_equal(pitch_spectrogram.pitch_spectrogram(load_audio(source, 11025, spooled=True).samples), whole)


def test_layers_that_share_their_memory_on_a_long_song_give_the_same_result(monkeypatch):
    torch.manual_seed(0)
    layers, song = instance_cnn.SongConvolutions(252), torch.rand(300, 252)
    with torch.no_grad():
        apart = layers(song)
        monkeypatch.setattr(instance_cnn, "_LONG_FRAMES", 100)
        torch.testing.assert_close(layers(song), apart)
