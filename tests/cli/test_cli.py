import csv
import json
import os
import shutil
import subprocess
import sys

import mir_eval
import pytest
from support import held_chords, run, write_song
from transformers import pipeline

import chordzoo
from chordzoo.testing import PROGRESSION


def imported_by(*arguments, **options):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "chordzoo", *arguments], capture_output=True, **options
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.decode(), {
        line.split("|")[-1].strip().split(".")[0] for line in result.stderr.decode().splitlines()
    }


@pytest.mark.parametrize(
    ("argument", "expected"),
    [("--help", "recognize"), ("--version", chordzoo.__version__), ("list", "(non-commercial)")],
)
def test_quick_answers_need_no_torch(argument, expected):
    output, modules = imported_by(argument)
    assert expected in output
    assert "typer" in modules
    assert not modules & {"torch", "transformers", "numpy"}


def test_the_default_model_reads_standard_input_and_imports_nothing_heavy(song):
    output, modules = imported_by("recognize", "-", "--format", "json", input=song.read_bytes())
    assert held_chords(json.loads(output)) == list(PROGRESSION)
    assert not modules & {"torch", "transformers", "numba", "librosa", "mir_eval"}


@pytest.mark.parametrize("model", ["chordzoo/equichord", "chordzoo/btc-majmin"])
def test_json_is_the_pipelines_list(song, model):
    expected = pipeline("chord-recognition", model=model)(song)
    found = json.loads(run("recognize", song, "--model", model, "--format", "json").out)
    assert found == [pytest.approx(segment, abs=2e-4) for segment in expected]


def test_text_shows_times_and_chords(song):
    heading, *lines = run("recognize", song).out.splitlines()
    assert heading == "Key: C major"
    assert [line.split()[2] for line in lines] == ["C", "Am", "F", "G", "Em", "Am", "Dm", "G", "C"]
    assert (lines[0].split()[0], lines[-1].split()[1]) == ("0:00.0", "0:18.0")


def test_a_folder_keeps_its_tree_and_a_bad_file_stops_nothing(tmp_path):
    write_song(tmp_path / "in" / "album" / "one.v2.wav", ["C", "G"])
    write_song(tmp_path / "in" / "two.WAV", ["D:min"])
    for name in ("broken.mp3", "cover.jpg", "._two.wav"):
        (tmp_path / "in" / name).write_text("not audio")
    result = run(
        "recognize", tmp_path / "in", tmp_path / "gone.wav", "--format", "lab", "--output-dir", tmp_path / "out"
    )
    assert (result.status, result.out) == (1, "")
    broken, gone = result.err.splitlines()
    assert "broken.mp3: not an audio file" in broken
    assert "gone.wav: no such file" in gone
    assert sorted(file.relative_to(tmp_path / "out").as_posix() for file in (tmp_path / "out").rglob("*.*")) == [
        "album/one.v2.lab",
        "two.lab",
    ]
    assert mir_eval.io.load_labeled_intervals(str(tmp_path / "out" / "album" / "one.v2.lab"))[1] == ["C:maj", "G:maj"]


def test_two_inputs_never_write_to_one_name(tmp_path):
    files = {
        "a/song.wav": "C:maj",
        "b/song.wav": "D:maj",
        "b/Song.flac": "E:maj",
        "c/song.wav": "F:maj",
        "song.wav.wav": "G:maj",
    }
    for name, chord in files.items():
        write_song(tmp_path / name, [chord])
    assert (
        run(
            "recognize", *(tmp_path / name for name in files), "--format", "json", "--output-dir", tmp_path / "out"
        ).status
        == 0
    )
    written = {file.stem: held_chords(json.loads(file.read_text()))[0] for file in (tmp_path / "out").iterdir()}
    assert written == {
        "song": "C:maj",
        "song.wav-2": "D:maj",
        "Song.flac": "E:maj",
        "song.wav-3": "F:maj",
        "song.wav": "G:maj",
    }


def test_several_songs_on_standard_output_are_one_json_object(labelled_folder):
    songs = json.loads(run("recognize", labelled_folder, "--format", "json").out)
    assert held_chords(songs[str(labelled_folder / "song1.wav")]) == ["D:min", "Bb:maj"]
    assert len(songs) == 4


def test_an_annotation_beside_its_recording_is_kept_unless_asked(song, tmp_path):
    shutil.copy(song, tmp_path)
    (tmp_path / "song.lab").write_text("mine")
    arguments = ("recognize", tmp_path, "--format", "lab", "--output-dir", tmp_path)
    assert (run(*arguments).status, (tmp_path / "song.lab").read_text()) == (1, "mine")
    assert run(*arguments, "--overwrite").status == 0
    assert "A:min" in (tmp_path / "song.lab").read_text()


@pytest.mark.parametrize(
    "option", [("--format", "docx"), ("--vocabulary", "jazz"), ("--device", "toaster"), ("--jobs", "0")]
)
def test_wrong_usage_is_status_2(song, option):
    assert run("recognize", song, *option).status == 2


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        (("--format", "lab", "--capo", 2), "--capo"),
        (("--format", "json", "--key", "Eb"), "--key"),
        (("--instrument", "organ"), "--instrument"),
        (("--overwrite",), "--overwrite"),
    ],
)
def test_an_option_that_the_format_lacks_is_not_passed_over_in_silence(song, options, flag):
    result = run("recognize", song, *options)
    assert (result.status, result.err.split()[1:3]) == (0, ["warning:", flag])


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("evaluate . --estimates . --split test", "--split"),
        ("evaluate . --estimates . --device cpu", "--device"),
        ("evaluate . --estimates . --corpus made-up", "--corpus"),
        ("evaluate . --model equichord-roman --audio-dir .", "--audio-dir"),
        ("evaluate . --model equichord-roman --vocabulary majmin", "--vocabulary"),
        ("evaluate . --model equichord equichord-roman", "compared"),
        ("plot classes . --estimates . --device cpu -o a.png", "--device"),
        ("train chordzoo/equichord-roman --data . --output-dir out --audio-dir .", "--audio-dir"),
        ("train equichord --data . --output-dir out --set windows.hop=4", "windows.hop"),
        ("train equichord --data . --output-dir out --set sources.typo.share=1", "sources.typo"),
        ("publish equichord me/model --dry-run --terms cc0-1.0", "--terms"),
        ("publish equichord me/model --dry-run --corpus rwc", "--corpus"),
        ("publish . me/songs --dry-run --dataset --licence-allows", "--licence-allows"),
        ("import btc --checkpoint a.pt --output-dir out --force", "--force"),
        ("card equichord -o a.md --output-dir out", "--output"),
        ("recognize a.wav -o a.lab --output-dir out", "--output"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(command, flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*command.split())
    assert (result.status, flag in result.err, list(tmp_path.iterdir())) == (2, True, []), result.err


@pytest.mark.parametrize(("name", "output_format"), [("a.TXT", "text"), ("a.lab", "lab"), ("a.mid", "midi")])
def test_a_files_suffix_names_its_format(song, tmp_path, name, output_format):
    result = run("recognize", song, "-o", tmp_path / name)
    assert (result.status, result.data, result.err) == (0, b"", "")
    assert (tmp_path / name).read_bytes() == run("recognize", song, "--format", output_format).data


def test_one_file_takes_several_songs_and_a_named_format(labelled_folder, tmp_path):
    arguments = ("recognize", labelled_folder, "-o", tmp_path / "chords.out")
    assert run(*arguments).status == 2
    assert run(*arguments, "--format", "json").status == 0
    assert len(json.loads((tmp_path / "chords.out").read_bytes())) == 4


def test_an_output_file_is_never_the_input_and_survives_a_failure(song, tmp_path):
    run("recognize", song, "-o", tmp_path / "song.mid")
    before = (tmp_path / "song.mid").read_bytes()
    (tmp_path / "broken.wav").write_text("not audio")
    assert run("recognize", tmp_path / "song.mid", "-o", tmp_path / "song.mid").status == 2
    assert run("recognize", tmp_path / "broken.wav", "-o", tmp_path / "song.mid").status == 1
    assert (tmp_path / "song.mid").read_bytes() == before


def test_a_pipe_or_a_dash_can_be_the_output_file(song, tmp_path):
    expected = run("recognize", song, "--format", "lab", "-o", "-").data
    os.mkfifo(pipe := tmp_path / "pipe.lab")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert run("recognize", song, "-o", pipe).status == 0
        assert (reader.read(), pipe.is_fifo(), b"A:min" in expected) == (expected, True, True)


def test_lists_and_cards_go_to_files_too(tmp_path):
    assert run("list", "-o", tmp_path / "models.json").status == run("list", "-o", tmp_path / "models.csv").status == 0
    with (tmp_path / "models.csv").open(encoding="utf-8") as table:
        for rows in (json.loads((tmp_path / "models.json").read_bytes()), csv.DictReader(table)):
            assert [row["id"] for row in rows if row["finds"] == "chords"] == chordzoo.list_models()
    assert run("card", "equichord", "-o", tmp_path / "card.md").out == ""
    assert (tmp_path / "card.md").read_bytes() == run("card", "equichord").data


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251"])
def test_redirected_output_is_utf8_under_a_windows_code_page(tmp_path, code_page):
    write_song(tmp_path / "Dvořák ø.wav", ["C"])
    command = [sys.executable, "-m", "chordzoo", "recognize", tmp_path]
    result = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": code_page})
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout.decode().splitlines()[0].endswith("Dvořák ø.wav")


def test_what_a_folder_run_passes_over_is_counted_in_one_line(song, tmp_path):
    for name in ("song.wav", "take.backup", ".hidden.wav"):
        shutil.copy(song, tmp_path / name)
    (tmp_path / "bought.m4p").write_bytes(b"protected")
    (tmp_path / "notes.txt").write_text("not music")
    for _ in range(2):  # The second run meets the first one's MIDI file.
        result = run("recognize", tmp_path, "--format", "midi", "--output-dir", tmp_path / "out")
        assert (result.status, result.err.count("\n"), result.err.count("passed over 3 ")) == (0, 1, 1)


def test_an_unknown_model_is_one_line(song):
    result = run("recognize", song, "--model", "chordzoo/nope")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "chordzoo/equichord" in result.err


def test_a_closed_pipe_is_quiet(song):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [sys.executable, "-m", "chordzoo", "recognize", song], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert result.stderr == b""


def test_a_terminal_gets_a_progress_bar_and_the_result_stays_clean(song):
    terminal, child_side = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "chordzoo", "recognize", song, "--format", "json"]
    result = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=child_side, env=os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}
    )
    assert b"Recognizing" in os.read(terminal, 4096)
    assert held_chords(json.loads(result.stdout)) == list(PROGRESSION)
    os.close(terminal)
    os.close(child_side)
