"""Headless Chromium, for the tests of the player and of the site."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = ("--mute-audio", "--disable-gpu")


def chromium_program():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def chromium(*arguments):
    if chromium_program() is None:
        pytest.skip("needs the chromium program")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_program(), args=[*QUIET, *arguments])


def watch(page, faults):
    """Collect all that a sound page never causes: errors, dialogs, failed requests and messages in the console."""
    for event in ("pageerror", "dialog", "requestfailed"):
        page.on(event, faults.append)
    page.on("console", lambda message: faults.append(message.text))
    return page


def until(page, condition):
    """Playwright's own wait needs `eval`, which the pages' security policies forbid."""
    for _ in range(3000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    pytest.fail(f"never true: {condition}")


def rows_of(page):
    """The chart as it reads on the screen, a row at a time, with "|" between bars and then its repeats."""
    return page.evaluate(
        """[...document.querySelectorAll(".row")].map((row) =>
            [...row.querySelectorAll(".bar")]
                .map((bar) => [...bar.querySelectorAll(".chord")].map((chord) => chord.textContent).join(" "))
                .join(" | ") + [...row.querySelectorAll(".times b")].map((times) => ` ${times.textContent}`))"""
    )
