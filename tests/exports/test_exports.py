"""Each export, read back by its usual library."""

import io
import json

import jams
import matplotlib.image
import numpy as np
import pandas
import pretty_midi
import pytest
from support import run, timeline_of

import chordzoo
from chordzoo import Chord, InputError, Vocabulary
from chordzoo.exports.picture import colour
from chordzoo.testing import PROGRESSION


@pytest.fixture(scope="module")
def segments(song):
    return json.loads(run("recognize", song, "--format", "json").out)


def chart(song, *options):
    heading, *rows = run("recognize", song, *options).out.splitlines()
    return heading, " ".join(row.split()[2] for row in rows[:5])


def test_key_transpose_and_capo_adjust_the_chart(song):
    assert chart(song, "--transpose", 1) == ("Key: Db major", "Db Bbm Gb Ab Fm")
    assert chart(song, "--transpose=-8", "--key", "Am") == ("Key: C# minor", "E C#m A B G#m")
    assert chart(song, "--capo", 5) == ("Key: C major. Capo 5: shapes in G major", "G Em C D Bm")


def test_a_capo_leaves_harte_formats_alone_and_transposing_does_not(song):
    rows = run("recognize", song, "--format", "lab", "--capo", 3, "--transpose", 2).out.splitlines()
    assert [row.split()[2] for row in rows[:3]] == ["D:maj", "B:min", "G:maj"]


def test_jams_validates_and_credits_the_model(song, segments):
    document = jams.load(io.StringIO(run("recognize", song, "--format", "jams").out), validate=True, strict=True)
    [annotation] = document.search(namespace="chord")
    assert [(row.time, row.value, row.confidence) for row in annotation.data] == [
        (row["start"], row["chord"], row["score"]) for row in segments
    ]
    assert annotation.annotation_metadata.data_source == "model-labelled by chordzoo/equichord-v2"
    assert (document.file_metadata.title, document.file_metadata.duration) == ("song", 18)


def test_every_chord_survives_jams_csv_and_midi(tmp_path):
    chords = [
        *map(str, Vocabulary.named("extended")),
        *map(str, Vocabulary.named("large").chords[:14]),
        "C:maj(2,4)/b7",
    ]
    timeline = timeline_of(chords, 0.25)
    for suffix in ("jams", "csv", "lab", "json", "mid"):
        chordzoo.export(timeline.to_dicts(), tmp_path / f"all.{suffix}")
        assert suffix == "mid" or chordzoo.read_annotation(tmp_path / f"all.{suffix}") == timeline
    jams.load(str(tmp_path / "all.jams"), validate=True, strict=True)
    [track] = pretty_midi.PrettyMIDI(str(tmp_path / "all.mid")).instruments
    for segment in timeline:
        chord, played = segment.chord, [note for note in track.notes if abs(note.start - segment.start) < 1e-3]
        assert {note.pitch % 12 for note in played} == {(chord.root + tone) % 12 for tone in chord.tones | chord.core}
        assert not played or min(note.pitch for note in played) % 12 == chord.bass_pitch_class
        assert all(note.end == pytest.approx(segment.end, abs=1e-3) for note in played)


def test_csv_has_the_pipelines_columns(song, segments):
    assert pandas.read_csv(io.StringIO(run("recognize", song, "--format", "csv").out)).to_dict("records") == segments


@pytest.mark.parametrize(("instrument", "program"), [("Nylon guitar", 24), ("48", 48)])
def test_midi_plays_the_chosen_instrument(song, instrument, program):
    data = run("recognize", song, "--format", "midi", "--instrument", instrument).data
    [track] = pretty_midi.PrettyMIDI(io.BytesIO(data)).instruments
    heard = [[note.pitch for note in track.notes if note.start < time < note.end] for time in range(1, 18, 2)]
    assert (track.program, tuple(str(Chord.from_pitches(pitches)) for pitches in heard)) == (program, PROGRESSION)


def test_the_picture_gives_each_chord_its_share_and_a_name_stays_text(tmp_path):
    segments = timeline_of(["C", "C", "C", "F#:min"] * 3, 4).to_dicts()
    chordzoo.export(segments, path := tmp_path / "$\\nonsense{$ 歌.png")
    pixels = np.round(255 * matplotlib.image.imread(path)[..., :3])
    major, minor = (
        (pixels == list(bytes.fromhex(colour(Chord.parse(name))[1:]))).all(axis=2).sum() for name in ("C", "F#m")
    )
    assert major / minor == pytest.approx(3, rel=0.1)


def test_beats_from_a_file_or_a_folder_give_a_row_each(song, tmp_path):
    (tmp_path / "song.txt").write_text("\n".join(map(str, range(18))))
    for given in (tmp_path / "song.txt", tmp_path):
        rows = json.loads(run("recognize", song, "--format", "json", "--beats-file", given).out)
        assert [(row["start"], row["chord"]) for row in rows] == [(at, PROGRESSION[at // 2]) for at in range(18)]


@pytest.mark.parametrize(
    "options",
    [("--key", "H"), ("--capo", 12), ("--instrument", "kazoo"), ("--skip-existing",), ("x.wav", "--format", "midi")],
)
def test_wrong_usage_is_status_2(song, options):
    assert run("recognize", song, *options).status == 2


@pytest.mark.parametrize(("name", "cause"), [("song.docx", "names no format"), ("song.html", "needs the song's audio")])
def test_an_impossible_export_writes_nothing(segments, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        chordzoo.export(segments, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
