"""A chart's formats, read back by other programs."""

import io
import json
import os
import shutil
import subprocess
from dataclasses import replace
from importlib import resources
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import jams
import mido
import mir_eval
import music21
import numpy as np
import pretty_midi
import pytest
from charted_music import CHORUS, VERSE, chart_of
from hand_charts import SONG, SUNG, built
from lxml import etree
from support import timeline_of

from chordzoo import Chord, InputError, Segment, Timeline, Vocabulary, export
from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.building import build_chart
from chordzoo.exports.harmony_element import harmony_element
from chordzoo.exports.writing import render
from chordzoo.harmony.beats import Beats

WEB = Path(__file__).parents[2] / "web"
TITLE = "<b> & {x} [y]"


@pytest.fixture(scope="module")
def plain():
    return chart_of(f"{VERSE} | {CHORUS} | {VERSE}", title=TITLE)


@pytest.fixture(scope="module")
def awkward():
    """A free introduction, a pickup, a short bar, a drifting tempo, a rest and a change of key, in 6/8."""
    positions = (2, *(1, 2) * 8, 1, *(1, 2) * 8)
    times = 6.3 + np.cumsum(np.linspace(0.8, 0.6, len(positions)))
    chords = ["Ab", "Fm", "Bb7", *np.repeat(["Eb", "Cm7", "Ab", "Bb7sus4"] * 2, 2), "N"]
    chords += [*np.repeat(["E", "C#m", "Aadd9", "B/D#"] * 2, 2)]
    edges = [0, 3, *times, times[-1] + 3]
    heard = Timeline(Segment(*span, Chord.parse(chord)) for span, chord in zip(pairwise(edges), chords, strict=True))
    return build_chart(heard, bars_of_beats(Beats(tuple(times), positions, "6/8"), heard.duration))


@pytest.fixture(scope="module")
def charts(plain, awkward):
    free = [build_chart(timeline_of(chords), []) for chords in (["C", "N", "G7"], ["N"])]
    return [plain, awkward, *free, replace(awkward, capo=1), replace(plain, notation="nashville"), SONG, SUNG]


def test_chordpro(plain):
    rows = [" ".join(row.split()) for row in render(plain, "chordpro").decode().splitlines()]
    assert rows[:5] == ["{title: <b> & (x) [y]}", "{key: G}", "{time: 4/4}", "{tempo: 120}", ""]
    assert "| [G] | [Em] | [C] [D] | [G] | x2" in rows


def test_chordsheetjs_reads_and_transposes_chordpro(charts):
    script = """
        const {ChordProParser, Chord} = require("chordsheetjs");
        const songs = JSON.parse(require("fs").readFileSync(0, "utf8")).map((text) => new ChordProParser().parse(text));
        const chords = (song) => song.lines.flatMap((line) => line.items.map((item) => item.chords)).filter(Boolean);
        console.log(JSON.stringify(songs.map((song) => [
            song.title, chords(song).every((name) => Chord.parse(name)), chords(song.transpose(2)).slice(0, 3)])));
    """
    if not (shutil.which("node") and (WEB / "node_modules" / "chordsheetjs").is_dir()):
        pytest.skip("needs node, and `npm ci --prefix web`")
    rare = built(("A", None, "C", "4/4", 120, "C6/9 Cm6/9/G C:maj(9,11) C7sus4", [(4,)]))
    texts = json.dumps([render(chart, "chordpro").decode() for chart in [*charts, rare]])
    command = ["node", "--input-type=commonjs", "-e", script]
    songs = json.loads(subprocess.run(command, cwd=WEB, input=texts, text=True, capture_output=True, check=True).stdout)
    assert songs[0] == ["<b> & (x) [y]", True, ["A", "F#m", "D"]]
    assert songs[5][2] == [], "degrees are annotations, which stay as they are"
    assert songs[-1][2] == ["D69", "Dm69/A", "Dadd9(add11)"]
    assert all(are_chords for _, are_chords, _ in songs)


def test_lead_sheets_are_valid_musicxml(charts):
    source = etree.parse(os.fspath(resources.files("music21") / "musicxml" / "musicxml.xsd")).getroot()
    # The schema fetches two others for XML's and XLink's own attributes, none of which a lead sheet uses.
    for element in source.xpath(
        "*[local-name()='import'] | //*[starts-with(@ref, 'xml:') or starts-with(@ref, 'xlink:')]"
    ):
        element.getparent().remove(element)
    schema = etree.XMLSchema(source)
    for chart in charts:
        schema.assertValid(etree.fromstring(render(chart, "musicxml")))


def test_a_lead_sheet_with_endings_plays_every_bar_once():
    score = music21.converter.parseData(render(SONG, "musicxml").decode())
    symbols = score.parts[0].expandRepeats().flatten().getElementsByClass("ChordSymbol")
    assert [symbol.root().pitchClass for symbol in symbols] == [bar.chords[0].chord.root for bar in SONG.bars]


def test_a_lead_sheet_plays_every_bar_once_its_repeats_are_taken(plain):
    score = music21.converter.parseData(render(plain, "musicxml").decode())
    symbols = score.parts[0].expandRepeats().flatten().getElementsByClass("ChordSymbol")
    expected = [
        (2 * part.start, part.chord.root, part.chord.bass_pitch_class) for bar in plain.bars for part in bar.chords
    ]
    assert [(symbol.offset, symbol.root().pitchClass, symbol.bass().pitchClass) for symbol in symbols] == expected
    assert score.metadata.bestTitle == TITLE


def test_music21_reads_each_kind_of_chord_symbol_as_its_notes():
    reader = music21.musicxml.xmlToM21.MeasureParser()
    added = map(Chord.parse, ["C5", "Cadd9", "C7sus4", "C6/9", "C7b9", "Caug7", "Cm(add9)"])
    for chord in [*(chord for chord in Vocabulary.named("large") if chord.root == 0), *added]:
        element = ElementTree.fromstring(ElementTree.tostring(harmony_element(chord, None)))
        assert set(reader.xmlToChordSymbol(element).pitchClasses) == {tone % 12 for tone in chord.tones}, chord


def test_midi_has_the_bars_and_the_chords_where_the_recording_does(charts):
    for chart in charts[:3]:
        content = render(chart, "midi")
        song = pretty_midi.PrettyMIDI(io.BytesIO(content))
        for bar in chart.bars:
            assert bar.is_pickup or np.abs(song.get_downbeats() - bar.start).min() < 0.031
        basses = [(note.start, note.pitch % 12) for note in song.instruments[0].notes if note.pitch < 48]
        for part in chart.segments:
            assert not part.chord.tones or (pytest.approx(part.start, abs=0.061), part.chord.bass_pitch_class) in basses
        assert mido.MidiFile(file=io.BytesIO(content)).length == pytest.approx(chart.duration, abs=0.061)
    conductor = mido.MidiFile(file=io.BytesIO(render(charts[0], "midi"))).tracks[0]
    assert [event.tempo for event in conductor if event.type == "set_tempo"] == [500_000]


def test_jams_is_valid_and_holds_beats_keys_and_sections(charts):
    loaded = [jams.load(io.StringIO(render(chart, "jams").decode())) for chart in charts]
    values = {part.namespace: [row.value for row in part.data] for part in loaded[0].annotations}
    assert values["beat"] == [1, 2, 3, 4] * 24
    assert (values["key_mode"], values["tempo"]) == (["G:major"], [120])


def test_json(plain):
    saved = json.loads(render(plain, "json"))
    assert saved == plain.to_dict()
    assert mir_eval.key.weighted_score("G major", saved["key"]) == 1
    assert (saved["tempo"], saved["beats"][5]) == (120, {"time": 2.5, "position": 2})
    assert saved["segments"][1] == {"start": 2, "end": 4, "chord": "E:min"}


def test_export_takes_a_chart(plain, tmp_path):
    export(plain, tmp_path / "song.cho", transpose=2, capo=2)
    assert {"{key: G}", "{capo: 2}"} < set((tmp_path / "song.cho").read_text().splitlines())
    with pytest.raises(InputError, match="chordpro"):
        export(plain, tmp_path / "song.png")
