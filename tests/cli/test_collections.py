import json
import os
import runpy
import shutil
import subprocess
import sys

import pandas
import pytest
from support import accelerate_launch, held_chords, run

from chordzoo.processes import Share


def chords_in(folder):
    return {file.stem: held_chords(json.loads(file.read_text()))[0] for file in folder.glob("*.json")}


FIRST_CHORDS = {"song0": "C:maj", "song1": "D:min", "song2": "E:maj", "song3": "F#:min"}


def test_skip_existing_goes_on_from_where_a_run_stopped(labelled_folder, tmp_path):
    arguments = ("recognize", labelled_folder, "--format", "json", "--output-dir", tmp_path, "--skip-existing")
    (tmp_path / "song1.json").write_text(json.dumps([{"start": 0, "end": 1, "chord": "kept"}]))
    assert run(*arguments, "--jobs", 3).status == 0
    assert chords_in(tmp_path) == FIRST_CHORDS | {"song1": "kept"}
    assert run(*arguments, "--model", "never/loaded").status == 0


def test_two_launched_processes_take_each_file_exactly_once(labelled_folder, tmp_path):
    songs = shutil.copytree(labelled_folder, tmp_path / "songs")
    shutil.copy(songs / "song0.wav", songs / "song4.wav")
    command, environment = accelerate_launch()
    command += ["-m", "chordzoo", "recognize", songs, "--format", "lab"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=240)
    assert result.returncode == 0, result.stderr
    named = [os.path.basename(line) for line in result.stdout.splitlines() if line.startswith("#")]
    assert sorted(named) == [f"song{number}.wav" for number in range(5)]
    assert "process 1 of 2 takes 3 of 5" in result.stderr
    assert "process 2 of 2 takes 2 of 5" in result.stderr


def test_skipping_does_not_move_a_file_to_another_process(labelled_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    for rank, written in enumerate((2, 4)):
        monkeypatch.setenv("PMI_RANK", str(rank))
        run("recognize", labelled_folder, "--format", "json", "--output-dir", tmp_path, "--skip-existing")
        assert len(chords_in(tmp_path)) == written
    assert chords_in(tmp_path) == FIRST_CHORDS


@pytest.mark.parametrize(("rank", "size"), [("", "2"), ("2", "2"), ("first", "2"), ("-1", "2")])
def test_stray_variables_share_nothing_out(rank, size, monkeypatch):
    monkeypatch.setenv("RANK", rank)
    monkeypatch.setenv("WORLD_SIZE", size)
    assert Share.from_environment() == Share()


def test_the_example_maps_a_dataset_and_survives_a_bad_file(labelled_folder, tmp_path, monkeypatch):
    songs = shutil.copytree(labelled_folder, tmp_path / "songs")
    (songs / "broken.wav").write_text("not audio")
    monkeypatch.setattr(sys, "argv", ["map_dataset.py", str(songs), str(tmp_path / "chords.parquet")])
    runpy.run_module("map_dataset", run_name="__main__")
    broken, *others = pandas.read_parquet(tmp_path / "chords.parquet")["chords"]
    assert (broken, [held_chords(chords)[0] for chords in others]) == (None, list(FIRST_CHORDS.values()))
