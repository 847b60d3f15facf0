"""The page in headless Chromium. $CHORDZOO_SCREENSHOTS names a folder for pictures of it."""

import os
import shutil

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright
from support import run

from chordzoo.io.audio import load_audio
from chordzoo.io.mp3 import to_mp3
from chordzoo.testing import SAMPLING_RATE, play

NAME = '<img src=x onerror=alert(1)> $title & "co" <!--'


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs the chromium program")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--mute-audio"])


@pytest.fixture(scope="module")
def file(song, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    assert (
        run("recognize", shutil.copy(song, folder / f"{NAME}.wav"), "--format", "html", "--output-dir", folder).status
        == 0
    )
    return folder / f"{NAME}.html"


@pytest.fixture
def visit(browser, file, request):
    """Every visit is offline, and must end without an error, a dialog or a request for another file."""
    faults, pages = [], []

    def open_page(**device):
        pages.append(page := browser.new_context(offline=True, **device).new_page())
        for event in ("pageerror", "dialog", "requestfailed"):
            page.on(event, faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.goto(file.as_uri())
        until(page, "audio.readyState > 0")
        return page

    yield open_page
    for page in pages:
        if folder := os.environ.get("CHORDZOO_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{request.node.name}.png")
        page.context.close()
    assert faults == []


def until(page, condition):
    for _ in range(1000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    pytest.fail(f"never true: {condition}")


def shown(page):
    return [page.locator(f"#{name}").text_content() for name in ("current", "next", "shape", "notes")]


def test_it_opens_on_the_first_chord_and_the_name_stays_text(visit):
    page = visit()
    assert (page.title(), page.locator("h1").text_content(), page.locator("img").count()) == (NAME, NAME, 0)
    assert shown(page) == ["C", "Am", "x 3 2 0 1 0", "C E G"]
    assert (page.locator("#guitar circle").count(), page.locator("#piano .pressed").count()) == (3, 3)
    assert page.evaluate("audio.duration") == pytest.approx(18, abs=0.1)


def test_a_click_seeks_and_the_timeline_follows_playback(visit):
    page = visit(viewport={"width": 760, "height": 640}, color_scheme="dark")
    page.locator("#track").click(position={"x": 5.6 * 64, "y": 20})
    assert page.evaluate("audio.currentTime") == pytest.approx(5.6, abs=0.05)
    assert shown(page) == ["F", "G", "1 3 3 2 1 1", "F A C"]
    page.get_by_role("button", name="Play").click()
    until(page, "audio.currentTime > 6.3")
    page.get_by_role("button", name="Pause").click()
    expect(page.locator(".segment.now")).to_have_text(page.locator("#current").text_content())
    assert shown(page)[0] != "F"
    assert page.evaluate("document.getElementById('timeline').scrollLeft") > 150


def test_the_keyboard_moves_loops_slows_and_transposes(visit):
    page = visit()
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft", "a", "b", "+", "[", "["):
        page.keyboard.press(key)
    assert shown(page) == ["Bbm", "Gb", "x 1 3 3 2 1", "Bb Db F"]
    expect(page.locator("#key")).to_have_text("Key: Db major")
    expect(page.locator("#loop")).to_have_attribute("aria-pressed", "true")
    assert page.evaluate("[audio.playbackRate, audio.preservesPitch]") == [0.75, True]
    page.evaluate("audio.currentTime = 3.7")
    page.keyboard.press("Space")
    until(page, "!audio.paused && audio.currentTime < 3.5")
    page.keyboard.press("Space")
    assert page.evaluate("audio.paused && audio.currentTime > 1.8")
    reached = set()
    for _ in range(10):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    assert reached >= {"play", "position", "loop-start", "loop-end", "loop", "down", "up", "speed", "capo"}


def test_it_fits_a_phone_and_works_by_touch(visit):
    page = visit(viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True, device_scale_factor=2)
    page.locator("#track").tap(position={"x": 3 * 64, "y": 20})
    page.get_by_label("Capo").select_option("5")
    assert shown(page) == ["Em", "C", "0 2 2 0 0 0", "Sounds Am: A C E"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert all(
        min(button.bounding_box()["width"], button.bounding_box()["height"]) >= 44
        for button in page.locator("button").all()
    )


def test_the_embedded_audio_keeps_its_channels_and_its_time(tmp_path):
    left = play(["C", "G"])
    soundfile.write(tmp_path / "song.flac", np.stack([left, 0 * left], axis=1), SAMPLING_RATE)
    (tmp_path / "song.mp3").write_bytes(to_mp3(tmp_path / "song.flac"))
    assert np.abs(soundfile.read(tmp_path / "song.mp3")[0]).max(axis=0).round(1).tolist() == [0.7, 0]
    assert np.corrcoef(load_audio(tmp_path / "song.mp3", SAMPLING_RATE).samples[: len(left)], left)[0, 1] > 0.99
