"""The charts that the page's ports were last held equal to. This needs neither Node nor any weights."""

from web_golden import GOLDEN, golden_text


def test_python_still_gives_the_charts_that_the_ports_give():
    advice = "change the twin in web/src/charting too, and then run `python -m tests.web_golden`"
    assert golden_text() == GOLDEN.read_text(encoding="utf-8"), advice
