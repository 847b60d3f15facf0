import shutil
import sys

import datasets
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import timeline_of, write_song

from chordzoo import InputError, InputWarning, MissingDependencyError, folds_by_song, load_corpus, split_by_song
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.splits import fold_numbers, held_out
from chordzoo.io.audio import load_audio

COLUMNS = ["id", "group", "audio", "notes", "segments", "labelled_by", "teacher"]


def test_a_folder_survives_disk_and_parquet_without_torchcodec(labelled_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(datasets.config, "TORCHCODEC_AVAILABLE", False)
    dataset = load_corpus(labelled_folder)
    assert dataset.column_names == COLUMNS
    assert dataset[1]["segments"] == timeline_of(["D:min", "Bb"]).to_dicts()
    dataset.save_to_disk(tmp_path / "disk")
    dataset.to_parquet(tmp_path / "a.parquet")
    for copy in (
        datasets.load_from_disk(tmp_path / "disk"),
        datasets.Dataset.from_parquet(str(tmp_path / "a.parquet")),
    ):
        assert (copy.features, list(copy)) == (dataset.features, list(dataset))
        assert load_audio(copy[1], 8000).duration == 4


def test_changed_files_are_read_afresh(labelled_folder, tmp_path):
    folder = shutil.copytree(labelled_folder, tmp_path / "songs")
    load_corpus(folder)
    write_song(folder / "song0.wav", ["B:dim"])
    row = load_corpus(folder)[0]
    assert (row["segments"][0]["chord"], load_audio(row, 8000).duration) == ("B:dim", 2)


def test_unpaired_and_unreadable_files_are_reported(labelled_folder, tmp_path):
    folder = shutil.copytree(labelled_folder, tmp_path / "songs")
    (folder / "song0.wav").unlink()
    (folder / "song1.lab").unlink()
    (folder / "song2.lab").write_text("0 1 nonsense")
    with pytest.warns(InputWarning) as caught:
        assert list(load_corpus(folder)["id"]) == ["song3"]
    for problem in ("song0: no recording", "song1.wav: no annotation", "song2.lab: line 1"):
        assert problem in str(caught[0].message)


def test_an_empty_folder_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no annotation is paired"):
        load_corpus(tmp_path)


def test_a_missing_extra_gives_the_install_command(labelled_folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "datasets", None)
    with pytest.raises(MissingDependencyError, match=r'pip install "\.\[train\]"'):
        load_corpus(labelled_folder)


@pytest.mark.parametrize(
    ("corpus", "annotation", "decoy", "recording"),
    [
        (
            "isophonics",
            "chordlab/Band/01_-_Album/03_-_A_Song.lab",
            "keylab/Band/01_-_Album/03_-_A_Song.lab",
            "Album/A Song.flac",
        ),
        ("uspop", "uspopLabels/band/Album/03-A_Song.lab", "uspopLabels.txt", "band/Album/03 A Song.mp3"),
        ("robbie-williams", "chords/1997-Album/03-A Song.txt", "keys/1997-Album/03-A Song.txt", "03 - a song.m4a"),
        ("rwc", "RWC_Pop_Chords/N003-M01-T03.lab", "beats/N003-M01-T03.csv", "N003-M01-T03.wav"),
        ("billboard", "McGill-Billboard/0003/full.lab", "McGill-Billboard/0003/majmin.lab", "0003.mp3"),
    ],
)
def test_distributed_layouts_pair_with_the_users_audio(tmp_path, corpus, annotation, decoy, recording):
    files = {
        f"labels/{annotation}": "0 2 A:min",
        f"labels/{decoy}": "0 2 Key A",
        f"audio/{recording}": "",
        "audio/Other.mp3": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    found = read_corpus(corpus, tmp_path / "labels", tmp_path / "audio")
    assert [(song.audio, song.timeline) for song in found.songs] == [
        (tmp_path / "audio" / recording, timeline_of(["A:min"]))
    ]
    assert found.left_out == [f"{tmp_path / 'audio' / 'Other.mp3'}: no annotation is paired with it"]


def test_an_ambiguous_name_is_not_guessed(tmp_path):
    for name in ("a/Intro.lab", "b/Intro.lab", "c/Intro.wav"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("0 1 C")
    assert [song.audio for song in read_corpus("folder", tmp_path).songs] == [None, None]


def test_billboard_groups_repeated_songs(corpus_folder):
    found = read_corpus("billboard", corpus_folder("billboard"))
    [broken] = found.problems
    assert "0974" in broken
    assert (len(found.songs), len({song.group for song in found.songs})) == (889, 739)


def test_isophonics_and_rwc_are_read_whole(corpus_folder):
    folder = corpus_folder("isophonics")
    assert len(read_corpus("isophonics", folder).songs) == len(list(folder.rglob("*.lab")))
    rwc = read_corpus("rwc", corpus_folder("rwc_pop")).songs
    assert [song.id for song in rwc if not song.midi] == ["RWC_P030", "RWC_P031", "RWC_P095"]
    assert rwc[0].timeline.to_dicts()[1] == {"start": 0.104, "end": 1.858, "chord": "Ab:min"}


def test_guitarset_takes_of_one_tune_are_one_song(corpus_folder):
    dataset = load_corpus(corpus_folder("guitarset"), "guitarset")
    assert [(row["group"], row["segments"][0]["chord"]) for row in dataset] == [("BN1-129-Eb", "Eb:maj")] * 2
    assert dataset[1]["audio"]["path"] == "00_BN1-129-Eb_solo_mic.wav"


def test_pop909_has_chords_from_its_label_track_and_notes_without_it(corpus_folder, tmp_path):
    for name in ("001.mid", "043 .mid", "367.mid"):
        shutil.copy(corpus_folder("pop909_cl") / "midi" / name, tmp_path)
    with pytest.warns(InputWarning, match="367.mid: has no labels"):
        dataset = load_corpus(tmp_path, "pop909-cl")
    assert (dataset.column_names, list(dataset["id"])) == (COLUMNS, ["001", "043"])
    assert [segment["chord"] for segment in dataset[0]["segments"][:3]] == ["N", "B:maj", "C#:maj"]
    assert len(dataset[0]["notes"]) == 1556


@given(
    st.lists(st.sampled_from("abcdefgh"), min_size=3).filter(lambda groups: len(set(groups)) > 2), st.integers(0, 99)
)
def test_splits_never_divide_a_song_and_ignore_row_order(groups, seed):
    for split, parts in ((lambda rows: fold_numbers(rows, 3, seed), 3), (lambda rows: held_out(rows, 0.3, seed), 2)):
        assert len(set(zip(groups, split(groups), strict=True))) == len(set(groups))
        assert len(set(split(groups))) == parts
        assert split(groups[::-1]) == split(groups)[::-1]


def test_dataset_splits():
    dataset = datasets.Dataset.from_dict({"group": list("aabbccddee")})
    folds = folds_by_song(dataset, 5)
    assert sorted("".join(fold["test"]["group"]) for fold in folds) == ["aa", "bb", "cc", "dd", "ee"]
    for split in (*folds, split_by_song(dataset)):
        assert (len(split["train"]), set(split["train"]["group"]) & set(split["test"]["group"])) == (8, set())
    assert len({split_by_song(dataset, seed=seed)["test"][0]["group"] for seed in range(9)}) > 1
