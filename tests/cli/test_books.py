"""A set of songs as one book, and each player's part."""

import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest
import soundfile
from support import run

import chordzoo

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")


@pytest.fixture(autouse=True)
def _set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.txt").write_text("Opener\nEb major, 4/4, 90 bpm. Capo 3: shapes in C major\n| C | Am | F | G |\n")
    Path("two.txt").write_text("F minor, 3/4, 120 bpm\n| Fm | Bbm | Eb | Fm |\n")
    Path("set.m3u").write_text("#EXTM3U\none.txt\n#EXTINF:9,Ann Lee - Waltz\ntwo.txt\none.txt\n")


def pages_of(file):
    text = subprocess.run(["pdftotext", "-layout", file, "-"], capture_output=True, check=True).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


@needs_poppler
def test_a_playlist_makes_a_book_of_the_songs_that_are_there(song):
    Path("set.m3u").write_text(Path("set.m3u").read_text() + f"gone.mp3\n{song}\n")
    result = run("chart", "set.m3u", "-o", "book.pdf")
    assert (result.status, result.err) == (1, "chordzoo: set.m3u: line 6: gone.mp3: no such file\n")
    index, *pages = pages_of("book.pdf")
    assert index.startswith("set Guitar Opener Eb major Capo 3 2 Waltz Ann Lee F minor 3 Opener Eb major Capo 3 4 song")
    assert [page.split()[0] + page[-1] for page in pages] == ["Opener2", "Waltz3", "Opener4", "song5"]


@needs_poppler
def test_python_makes_the_same_book():
    assert run("chart", "set.m3u", "--for", "Eb", "--title", "Friday", "-o", "command.pdf").status == 0
    with pytest.raises(chordzoo.InputError, match=r"^set.m3u: is a playlist.*read_playlist"):
        chordzoo.chart("set.m3u")
    with pytest.raises(chordzoo.InputError, match=r"^set.m3u: is a playlist.*read_playlist"):
        chordzoo.recognize(["set.m3u"])
    tracks = chordzoo.read_playlist("set.m3u").tracks
    charts = [chordzoo.chart(path, title=title, artist=artist) for path, title, artist in tracks]
    chordzoo.export(charts, "python.pdf", player="Eb", title="Friday")
    assert pages_of("python.pdf") == pages_of("command.pdf")
    assert pages_of("python.pdf")[0].startswith("Friday Eb instruments Opener C major concert Eb major 2")
    with pytest.raises(chordzoo.InputError, match="export each by itself"):
        chordzoo.export(charts, "book.mid")


@needs_poppler
def test_in_a_set_only_the_songs_without_a_capo_get_one():
    Path("one.txt").write_text("Opener\nEb major, 4/4. Capo 6: shapes in A major\n| A | F#m | Bm | C#m |\n")
    assert run("chart", "one.txt", "two.txt", "--capo", "auto", "--artist", "Us", "-o", "gig.pdf").status == 0
    assert pages_of("gig.pdf")[0] == "gig Guitar Opener Us Eb major Capo 6 2 two Us F minor Capo 1 3"


def test_a_playlist_also_gives_a_file_for_each_song_or_one_link():
    assert run("chart", "set.m3u", "--format", "json", "--output-dir", "out").status == 0
    assert [json.loads(file.read_text())["title"] for file in sorted(Path("out").iterdir())] == ["Opener", "Waltz"]
    assert run("chart", "set.m3u", "-o", "set.ireal.html").status == 0
    assert Path("set.ireal.html").read_text() == run("chart", "set.m3u", "--format", "ireal").out
    assert Path("set.ireal.html").read_text().count("%3Dn%3D") == 3


@pytest.mark.parametrize(
    "options", ["--title One", "-o set.mid", "--for tuba", "--format text -o set.m3u", "--format text -o two.txt"]
)
def test_what_makes_no_sense_for_a_set_is_refused(options):
    assert run("chart", "set.m3u", *options.split()).status == 2


@pytest.mark.parametrize(
    ("player", "title", "chords"),
    [
        ("ukulele", "Opener", "C Am F G"),
        ("piano", "Opener", "Eb Cm Ab Bb"),
        ("bb", "Opener (Bb instruments, concert Eb major)", "F Dm Bb C"),
        ("E♭", "Opener (Eb instruments, concert Eb major)", "C Am F G"),
    ],
)
def test_each_player_reads_their_own_chords(player, title, chords):
    first, facts, bars = run("chart", "one.txt", "--for", player).out.splitlines()
    assert (first, "Capo" in facts) == (title, player == "ukulele")
    assert [cell.strip() for cell in bars.split("|")[1:-1]] == chords.split()


@pytest.mark.parametrize("name", ["lab", "midi", "json", "ireal"])
def test_what_is_played_stays_in_the_key_that_sounds(name):
    result = run("chart", "one.txt", "--for", "Bb", "--format", name)
    assert result.data == run("chart", "one.txt", "--format", name).data
    assert "--for is for printed parts" in result.err


@needs_poppler
@pytest.mark.parametrize("command", ["chart", "recognize"])
def test_a_page_is_headed_by_the_recordings_tags(song, command):
    samples, rate = soundfile.read(song)
    with soundfile.SoundFile("track01.flac", "w", rate, 1) as file:
        file.title, file.artist = "Opener", "Ann Lee"
        file.write(samples)
    assert run(command, "track01.flac", "-o", "song.pdf").status == 0
    assert pages_of("song.pdf")[0].startswith("Opener Ann Lee ·")


def test_the_title_and_the_artist_reach_notation_programs_and_sequencers():
    for file in ("a.musicxml", "a.mid"):
        assert run("chart", "one.txt", "--title", "Żal", "--artist", "A & B", "--for", "Eb", "-o", file).status == 0
    root = ElementTree.parse("a.musicxml")
    found = [root.findtext(f".//{tag}") for tag in ("work-title", "creator", "fifths", "diatonic", "chromatic")]
    assert found == ["Żal (Eb instruments, concert Eb major)", "A & B", "0", "-5", "-9"]
    track = mido.MidiFile("a.mid", charset="utf-8").tracks[0]
    assert (track.name, [each.text for each in track if each.type == "text"]) == ("Żal", ["Artist: A & B"])
