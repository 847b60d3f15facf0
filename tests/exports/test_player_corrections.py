"""Correcting many places at once on the page, and what the browser keeps."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from browsing import choose, correct, drawn, give, headings, press, reload, rows_of, saved, saved_lab, tap, touch, until
from player_charts import CHART, CHORUS, ROWS, VERSE, chart_of, with_every_sign, with_words

from chordzoo import Chart, Chord
from chordzoo.charts.chart import Line, Section
from chordzoo.charts.parts import LyricLine, Word

TESTS = Path(__file__).parents[1]
BY_0_1 = TESTS / "releases/53b4311"
BY_0_2 = json.loads((TESTS / "exports/kept_by_0.2.json").read_text())
"""A chart, and for two browsers what that release's page of it stored, showed, and saved as .lab."""


def scopes(page, chord):
    touch(page.locator(".chord").nth(chord))
    options = page.locator("#scope option").all_text_contents()
    tap(page, "Close")
    return options


def test_a_correction_reaches_the_same_bar_in_other_verses_and_on_request_the_same_line_elsewhere(visit):
    other = ["C", "Am", "Dm", "E"]
    page = visit(
        chart_of(
            [*VERSE, *CHORUS, *other, *VERSE, "Am", "Am", "F", "F"],
            [Section(label, 8 * at, 8 * at + 8, (Line(4 * at, 4),)) for at, label in enumerate("ABACD")],
        )
    )
    assert scopes(page, 1)[1:] == [
        "In all 2 repeats of this bar",
        "In this line in any section (3)",
        "Every Am in the song (6)",
    ]
    correct(page, 1, "A7")
    assert [row.split(" | ")[1] for row in rows_of(page)] == ["A7", "G", "A7", "Am", "Am"]
    tap(page, "Undo")
    correct(page, 1, "A7", "In this line")
    assert [row.split(" | ")[1] for row in rows_of(page)] == ["A7", "G", "A7", "A7", "Am"]


def test_a_section_is_copied_to_its_repeats_and_a_lifted_one_keeps_its_key(visit):
    page = visit(with_every_sign())
    correct(page, 11, "Am7 D7", "Only here")
    touch(page.locator(".chord").nth(11))
    tap(page, "Copy Chorus 1 to its repeat")
    assert (rows_of(page)[2], rows_of(page)[-1]) == ("F | G | Em | Am7 D7", "D | E | C♯m | F♯m7 B7")


def test_a_vamp_is_typed_as_the_text_writes_it_and_one_pass_changes_alone(visit):
    page = visit(chart_of([*6 * ["Cm"], "F", "G"], [Section("A", 0, 16, (Line(0, 1, 6), Line(6, 2)))]))
    correct(page, 0, "Cm . . Bb", "Only time 3 of 6")
    assert saved_lab(page).splitlines()[:2] == ["0.000000\t5.500000\tC:min", "5.500000\t6.000000\tBb:maj"]
    tap(page, "Undo")
    correct(page, 0, "Cm | . . . Bb")
    assert rows_of(page) == ["Cm | Cm B♭ ×3", "F | G"]


def test_over_words_a_correction_changes_all_that_the_symbol_holds(visit):
    words = tuple(Word(text, 2 * at + 0.1, 2 * at + 1.9) for at, text in enumerate(["la", "la", "la", "oh"]))
    chart = chart_of(["C", "C", "C", "G"], [Section("A", 0, 8, (Line(0, 4),))])
    page = visit(replace(chart, lyrics=(LyricLine(0.1, 7.9, words),)))
    correct(page, 0, "Am")
    assert page.locator(".chord").all_text_contents() == ["Am", "G"]
    touch(page.locator(".chord").first)
    tap(page, "Restore")
    assert saved_lab(page).splitlines()[0] == "0.000000\t6.000000\tC:maj"


def test_the_chart_its_capo_and_its_history_survive_a_reload_and_reach_another_tab(visit):
    page = visit()
    other = page.context.new_page()
    other.goto(page.url)
    drawn(other)
    correct(page, 1, "A7")
    press(page, "r", *"Riff", "Enter", "/", "z", "+", "+")
    choose(page.get_by_label("Capo"), "2")
    until(other, "document.querySelector('.label b').textContent === 'Riff' && facts.textContent.includes('120')")
    other.close()
    reload(page)
    assert page.locator("#facts li").all_text_contents()[:2] == ["D major (shapes in C major)", "Capo 2"]
    assert (headings(page)[0], rows_of(page)[0]) == ("Riff", "C | A7 | F G | G ×2")
    tap(page, "Redo")
    assert page.locator("#facts li").last.text_content() == "60 bpm"
    tap(page, "Undo", "Undo", "Undo")
    assert (headings(page), rows_of(page), page.locator("#undo").is_disabled()) == (["A", "B", "A"], ROWS, True)


@pytest.mark.parametrize(("tempo", "printed"), [(88.5, "88 bpm"), (89.5, "90 bpm"), (88.6, "89 bpm")])
def test_the_page_rounds_a_tempo_as_the_text_does(visit, tempo, printed):
    chart = replace(CHART, tempo=tempo)
    assert printed in str(chart)
    assert visit(chart).locator("#facts li").last.text_content() == printed


def test_nothing_replaces_or_removes_corrections_unasked(visit, tmp_path):
    page = visit()
    older = saved(page, "Save .json", tmp_path)
    correct(page, 1, "A7")
    tap(page, "Remove all corrections", "No")
    give(page, "Open", older)
    tap(page, "No")
    assert rows_of(page)[0] == "C | A7 | F G | G ×2"
    give(page, "Open", older)
    tap(page, "Replace them")
    assert rows_of(page) == ROWS


def test_corrections_belong_to_the_recording_and_leave_each_page_its_words_and_key(visit, charted, tmp_path):
    sound = charted.with_suffix(".wav")
    page = visit()
    correct(page, 1, "A7")
    give(page, "Open", saved(page, "Save .json", tmp_path))
    tap(page, "Replace them")
    page = visit(with_words().transpose(2), sound=sound)
    assert (rows_of(page)[0], page.get_by_text("sing").count()) == ("D | B7 | G A | A", 1)
    assert page.locator("#notice").is_hidden()

    # A new model, or `--from`, gives the page another chart.
    page = visit(chart_of(20 * ["D"], [Section("A", 0, 40, (Line(0, 4, 5),))]), sound=sound)
    assert rows_of(page)[0] == "C | A7 | F G | G ×2"
    tap(page, "Use the page's")
    assert rows_of(page) == ["D | D | D | D ×5"]
    tap(page, "Undo")

    # It may be another copy of the recording, or another song.
    page = visit(CHART)
    assert rows_of(page) == ROWS
    tap(page, "Use them")
    assert rows_of(page)[0] == "C | A7 | F G | G ×2"


def test_a_browser_that_keeps_nothing_says_so(browser, charted):
    page = browser.new_page()
    page.add_init_script("indexedDB.open = () => { throw new Error('denied'); }")
    page.goto(charted.as_uri())
    correct(drawn(page), 1, "A7")
    page.get_by_text("This browser will not keep your corrections").wait_for()
    assert rows_of(page)[0] == "C | A7 | F G | G ×2"
    page.close()


@pytest.mark.parametrize("is_new_model", [False, True])
@pytest.mark.parametrize("kept", ["0.1", *BY_0_2["browsers"]])
def test_corrections_that_a_release_left_in_the_browser_open_whole(visit, kept, is_new_model):
    then = BY_0_2["browsers"].get(kept) or json.loads((BY_0_1 / "browser.json").read_text())
    chart = Chart.from_dict(BY_0_2["chart"])
    if is_new_model:  # It hears another chord, in a place that was corrected.
        first, second, *rest = chart.segments
        chart = replace(chart, segments=(first, replace(second, chord=Chord.parse("D6")), *rest))
    page = visit(chart)
    page.evaluate("(kept) => Object.assign(localStorage, kept)", then["localStorage"])
    reload(page)
    if is_new_model:
        assert page.locator(".corrected").count() == 0
        tap(page, "Use them")
    for _ in range(2):
        now = {"title": page.inner_text("h1"), "headings": headings(page), "rows": rows_of(page)}
        assert now | {"lab": saved_lab(page), "localStorage": then["localStorage"]} == now | then
        assert page.locator("#notice").is_hidden()
        reload(page)
    assert page.get_by_label("Shapes").input_value() == ("ukulele" if kept == "0.1" else "guitar")
