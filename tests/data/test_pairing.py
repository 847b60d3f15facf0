"""Labels find their recordings, and fit them."""

import json

import numpy as np
import pytest
import soundfile
from support import timeline_of

from chordzoo import InputWarning
from chordzoo.data.audio.corpora import read_corpus, read_estimates
from chordzoo.data.datasets import songs_of
from chordzoo.exports.segments import to_lab

pytestmark = pytest.mark.filterwarnings("error::chordzoo.InputWarning")
CHORDS = timeline_of(["C", "A:min", "F", "G"])
LAB = to_lab(CHORDS)


def fill(folder, files):
    """A number stands for a recording of so many seconds."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content)
        else:
            soundfile.write(folder / name, np.zeros(8000 * content), 8000)
    return folder


def jams(*chords):
    observations = [[{"time": 0, "duration": 8, "value": chord}] for chord in chords]
    return json.dumps({"annotations": [{"namespace": "chord", "data": data} for data in observations]})


@pytest.mark.parametrize(
    ("labels", "recording"),
    [
        ("song.txt", "song.wav"),
        ("song.chords.lab", "song.wav"),
        ("song_chords.lab", "song.wav"),
        ("labels/Song - Chords.txt", "audio/song.wav"),
        ("song.wav.lab", "song.wav"),
        ("song_vamp_nnls-chroma_chordino_simplechord.csv", "song.wav"),
        ("song/chords.lab", "song/audio.wav"),
    ],
)
def test_labels_are_paired_and_other_text_is_passed_over(tmp_path, labels, recording):
    others = {
        "metadata.csv": "file_name,key,bpm\nsong.wav,C,120\n",
        "tracks.csv": "title,year\nSong,1999\n",
        "song.info.json": '{"title": "Song"}',
        "lyrics.txt": "A day in the life\n1 2 3 4\nAm I\n",
        "tempo.txt": "0.5 1\n1.0 2\n",
    }
    found = read_corpus("folder", fill(tmp_path, {labels: LAB, recording: 8} | others))
    assert ([(song.audio, song.timeline) for song in found.songs], found.left_out) == (
        [(tmp_path / recording, CHORDS)],
        [],
    )


def test_sections_and_beats_beside_a_song_are_not_its_chords(tmp_path):
    fill(tmp_path, {"a.wav": 8, "a.lab": LAB, "a_sections.txt": "0 4 A\n4 8 B", "a.beats.lab": "0.5 1\n1 2"})
    found = read_corpus("folder", tmp_path)
    assert ([song.id for song in found.songs], found.left_out) == (["a"], [])


def test_a_faulty_table_beside_a_recording_is_reported(tmp_path):
    fill(tmp_path, {"a.wav": 8, "a.lab": LAB, "b.wav": 8, "b.csv": "x,y\n", "c.txt": "0 5 C\n2 6 G", "d.wav": 8})
    found = read_corpus("folder", tmp_path)
    assert [problem.split(": ")[0] for problem in found.problems] == [str(tmp_path / "b.csv"), str(tmp_path / "c.txt")]
    assert found.unlabelled == [tmp_path / "d.wav"]


def test_the_best_of_several_copies_is_taken_and_named(tmp_path):
    with pytest.warns(InputWarning, match="song.ogg: taking this copy, not song.mp3"):
        found = read_corpus("folder", fill(tmp_path, {"song.lab": LAB, "song.mp3": 8, "song.ogg": 8}))
    assert (found.songs[0].audio.name, found.left_out) == ("song.ogg", [])


def test_guitarset_takes_the_microphone_and_the_lead_sheet(tmp_path):
    take = "00_BN1-129-Eb_comp"
    fill(tmp_path, {f"annotation/{take}.jams": jams("C", "C:6"), f"hex/{take}_hex.wav": 8, f"mic/{take}_mic.wav": 8})
    with pytest.warns(InputWarning, match="_mic.wav: taking this copy"):
        [song] = read_corpus("guitarset", tmp_path).songs
    assert (song.audio.name, song.timeline) == (f"{take}_mic.wav", timeline_of(["C"], 8))


def test_an_annotator_is_taken_from_the_jams_file(tmp_path):
    fill(tmp_path, {"a.wav": 8, "a.lab": LAB, "a.jams": jams("C", "D")})
    assert read_corpus("folder", tmp_path, annotator="2").songs[0].timeline == timeline_of(["D"], 8)


def test_single_files_belong_together_whatever_their_names(tmp_path):
    fill(tmp_path, {"truth.lab": "1 8 C", "truth.wav": 8, "take.wav": 8, "guess.lab": LAB})
    assert read_corpus("folder", tmp_path / "truth.lab").songs[0].audio.name == "truth.wav"
    found = read_corpus("folder", tmp_path / "truth.lab", tmp_path / "take.wav")
    assert ([(song.audio.name, song.labelled_from) for song in found.songs], found.left_out) == ([("take.wav", 1)], [])
    assert read_estimates(found.songs, tmp_path / "guess.lab") == ({"truth": CHORDS}, [])


def test_times_in_samples_take_the_recordings_rate(tmp_path):
    fill(tmp_path, {"a.wav": 8, "a.csv": "FRAME,LABEL\n0,C\n16000,Am\n32000,F\n48000,G\n64000,N\n"})
    assert read_corpus("folder", tmp_path).songs[0].timeline == CHORDS


@pytest.mark.parametrize(("factor", "cause"), [(1000, "milliseconds or samples"), (3, "another version")])
def test_labels_that_cannot_be_the_recordings_are_left_out(tmp_path, factor, cause):
    found = read_corpus("folder", fill(tmp_path, {"a.wav": 8, "a.lab": to_lab(CHORDS.stretch(factor))}))
    assert found.songs == []
    assert f"a: the labels last {8 * factor}.0 s, but the recording 8.0 s" in found.problems[0]
    row = {"audio": {"path": str(tmp_path / "a.wav")}, "segments": CHORDS.stretch(factor).to_dicts()}
    with pytest.warns(InputWarning, match=f"left out: row 0: .*{cause}"):
        assert list(songs_of([row])) == []


@pytest.mark.parametrize("seconds", [6, 20])
def test_a_loose_fit_gives_a_warning(tmp_path, seconds):
    fill(tmp_path, {"songs/a.wav": seconds, "songs/a.lab": LAB, "results/a.lab": f"0 {seconds} C"})
    with pytest.warns(InputWarning, match=f"a: the labels last 8.0 s, but the recording {seconds}.0 s"):
        [song] = read_corpus("folder", tmp_path / "songs").songs
    with pytest.warns(InputWarning, match="a: the labels last 8.0 s, but the estimate"):
        assert list(read_estimates([song], tmp_path / "results")[0]) == ["a"]


def test_a_fade_without_labels_and_a_long_closing_n_fit(tmp_path):
    fill(tmp_path, {"a.wav": 10, "a.lab": LAB, "b.wav": 8, "b.lab": LAB + "8 60 N"})
    assert len(read_corpus("folder", tmp_path).songs) == 2
