import json
import shutil

import numpy as np
import pretty_midi
import pytest
import soundfile
from support import majmin, run, timeline_of

from chordzoo import Chord, Vocabulary, load_corpus, read_annotation
from chordzoo.data.audio.songs import write_labels
from chordzoo.data.audio.teaching import TeacherOutput
from chordzoo.exports.segments import to_lab
from chordzoo.testing import PROGRESSION

needs_fluidsynth = pytest.mark.skipif(not shutil.which("fluidsynth"), reason="needs the fluidsynth program")


def track(chords, seconds=2.0):
    instrument = pretty_midi.Instrument(0)
    for at, chord in enumerate(map(Chord.parse, chords)):
        for pitch in (36 + chord.root, *(60 + chord.root + tone for tone in chord.tones)):
            instrument.notes.append(pretty_midi.Note(90, pitch, at * seconds, (at + 1) * seconds))
    return instrument


def write_midi(path, *tracks):
    path.parent.mkdir(exist_ok=True)
    midi = pretty_midi.PrettyMIDI()
    midi.instruments += tracks
    midi.write(str(path))


@needs_fluidsynth
@pytest.mark.parametrize("has_midi", [True, False])
def test_rendered_songs_vary_and_sound_like_their_labels(tmp_path, has_midi):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "tune.lab").write_text(to_lab(timeline_of(PROGRESSION)))
    if has_midi:
        write_midi(tmp_path / "in" / "tune.mid", track(PROGRESSION))
    for folder in ("out", "again"):
        assert (
            run("render", tmp_path / "in", "--output-dir", tmp_path / folder, "--variations", 2, "--arrange").status
            == 0
        )
    dataset = load_corpus(tmp_path / "out")
    assert (list(dataset["id"]), set(dataset["group"])) == (["tune-0", "tune-1"], {"tune"})
    lengths = [soundfile.info(tmp_path / "out" / f"{name}.flac").duration for name in dataset["id"]]
    assert lengths == pytest.approx([row["segments"][-1]["end"] for row in dataset], abs=1e-3)
    assert lengths[0] != lengths[1]
    assert (tmp_path / "out" / "tune-1.flac").read_bytes() == (tmp_path / "again" / "tune-1.flac").read_bytes()
    report = run("evaluate", tmp_path / "out", "--model", "equichord", "--format", "json")
    assert json.loads(report.out)["overall"]["majmin"] > 0.85


@needs_fluidsynth
def test_pop909s_label_track_is_never_rendered(tmp_path):
    write_midi(tmp_path / "in" / "001.mid", track(["C"], 1), track(["C", "F#:min", "F#:min", "F#:min"]))
    assert (
        run("render", tmp_path / "in", "--corpus", "pop909-cl", "--no-vary", "--output-dir", tmp_path / "out").status
        == 0
    )
    samples, rate = soundfile.read(tmp_path / "out" / "001-0.flac")
    assert [str(segment.chord) for segment in read_annotation(tmp_path / "out" / "001-0.lab")] == ["C:maj", "F#:min"]
    assert np.abs(samples[4 * rate :]).max() < 0.01 * np.abs(samples).max()


def test_without_fluidsynth_the_error_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = run("render", tmp_path, "--output-dir", tmp_path)
    assert result.status == 1
    assert "apt install fluidsynth" in result.err


@pytest.mark.parametrize("teachers", [["equichord"], ["equichord", "btc-majmin"]])
def test_labelling_keeps_probabilities_and_credits_the_model(song, tmp_path, teachers):
    options = [word for teacher in teachers for word in ("--teacher", teacher)]
    assert run("label", song.parent, "--output-dir", tmp_path, *options).status == 0
    [row] = load_corpus(tmp_path)
    assert row["labelled_by"] == f"model-labelled by {' and '.join(teachers)}"
    assert majmin(row["segments"]) > 0.95
    taught = TeacherOutput.read(row["teacher"], row["id"])
    np.testing.assert_allclose(taught.chords.sum(axis=1), 1, atol=2e-3)
    assert str(Vocabulary.named(taught.vocabulary)[taught.chords[round(3 * taught.frame_rate)].argmax()]) == "A:min"


def test_labelling_never_replaces_labels(labelled_folder, tmp_path):
    folder = shutil.copytree(labelled_folder, tmp_path / "songs")
    (folder / "song0.lab").write_text("0 6 B:dim")
    (folder / "song1.lab").rename(folder / "song1.csv")
    (folder / "song2.lab").unlink()
    assert run("label", folder, "--output-dir", folder, "--teacher", "equichord").status == 0
    assert (folder / "song0.lab").read_text() == "0 6 B:dim"
    assert [name.startswith("model") for name in load_corpus(folder)["labelled_by"]] == [False, False, True, False]


def test_a_non_commercial_teacher_gets_a_warning(available, song, tmp_path):
    assert (
        "non-commercial"
        in run("label", song, "--output-dir", tmp_path, "--teacher", available("chordzoo/madmom-cnn-crf")).err
    )


def test_a_sliver_at_the_end_of_an_excerpt_does_not_come_back_as_a_chord(tmp_path):
    excerpt = timeline_of(["C", "G", "Am"]).crop(0, timeline_of(["C", "G"]).duration + 1e-9)
    write_labels(tmp_path / "song.flac", excerpt, "song", "its own making")
    assert read_annotation(tmp_path / "song.lab").to_dicts() == timeline_of(["C", "G"]).to_dicts()
