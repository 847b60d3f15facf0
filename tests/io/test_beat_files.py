"""Files of beats as other programs write them."""

import json

import pytest

import chordzoo
from chordzoo import Beats, InputError, InputWarning
from chordzoo.charts.bars import bars_of_beats
from chordzoo.io.annotations.beats import read_beats

TIMES, POSITIONS = [round(0.3 + at / 2, 1) for at in range(12)], [1, 2, 3, 4] * 3
BEATS = Beats(TIMES, POSITIONS, "4/4")


def table(header, row):
    places = enumerate(zip(TIMES, POSITIONS, strict=True))
    rows = (
        row.format(i=i, n=i + 1, t=t, ms=round(1000 * t), p=p, z=p - 1, d=p == 1, bar=i // 4 + 1)
        for i, (t, p) in places
    )
    return "\n".join([header, *rows])


def read(tmp_path, text, metre=None):
    (tmp_path / "song.txt").write_text(text)
    return read_beats(tmp_path / "song.txt", metre)


@pytest.mark.parametrize(
    "text",
    [
        table(",time,beat", "{i},{t},{p}"),
        table(",0,1", "{i},{t},{p}"),
        table('"time" "beat"', '"{n}" {t} {p}'),
        table("beat,time,", "{p},{t},{i}"),
        table("My time song\nlabel,time,beat", "click,{t},{p}"),
        table("position,time", "{p},{t}"),
        table("Bar;Beat;Time (s)", "{bar};{p};{t}").replace(".", ","),
        table("", "{bar}\t{p}\t{t}"),
        table("time (ms)\tbeat", "{ms}\t{p}"),
        table("time,is_downbeat", "{t},{d}"),
        table("", "{t} {z}"),
        json.dumps({"bpm": 120, "beats": TIMES, "downbeats": TIMES[::4], "beat_positions": POSITIONS}),
        json.dumps({"beats": TIMES, "downbeats": [time + 0.01 for time in TIMES[::4]]}),
        json.dumps(BEATS.to_dicts()),
        json.dumps(list(zip(TIMES, POSITIONS, strict=True))),
        json.dumps(
            {
                "annotations": [
                    {
                        "namespace": "beat",
                        "data": [{"time": t, "value": p} for t, p in zip(TIMES, POSITIONS, strict=True)],
                    }
                ]
            }
        ),
    ],
    ids=lambda text: text[:24],
)
def test_the_times_and_the_bars_are_found_wherever_they_stand(tmp_path, text):
    assert read(tmp_path, text) == BEATS


def test_whole_seconds_are_times_and_not_an_index(tmp_path):
    assert read(tmp_path, "0 1\n1 2\n2 3\n3 1\n4 2") == Beats(range(5), (1, 2, 3, 1, 2), "3/4")


@pytest.mark.parametrize("text", ["0.3\t1\n2.3\t1\n4.3\t1", "0.3\n2.3\n4.3", '{"downbeats": [0.3, 2.3, 4.3]}'])
def test_downbeats_alone_are_a_bar_each(tmp_path, text):
    with pytest.warns(InputWarning, match="a bar of 4/4"):
        assert read(tmp_path, text) == BEATS
    assert read(tmp_path, text, "6/8") == Beats([0.3, 1.3, 2.3, 3.3, 4.3, 5.3], [1, 2] * 3, "6/8")


def test_a_short_bar_among_downbeats_has_fewer_beats(tmp_path):
    assert read(tmp_path, "0\n2\n4\n5\n7", "4/4").positions == (*[1, 2, 3, 4] * 2, 1, 2, *[1, 2, 3, 4] * 2)


def test_a_charts_beats_give_its_bars_and_their_metres_back(tmp_path):
    chart = chordzoo.chart(
        b"C major, 4/4, 120 bpm\n[A] | C | (2/4) F | G | C | C |\nMetre: 6/8\nTempo: 80\n| C | G | x2"
    )
    chordzoo.export(chart, tmp_path / "song.beats")
    bars = bars_of_beats(read_beats(tmp_path / "song.beats"), chart.duration)
    assert [(bar.start, bar.metre) for bar in bars] == [(bar.start, bar.metre) for bar in chart.bars]


def test_a_chord_for_each_beat_gives_beats(tmp_path):
    assert read(tmp_path, "0 0.5 C\n0.5 1 C\n1 1.5 G\n1.5 2 G") == Beats([0, 0.5, 1, 1.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", "{ms} {p}"), "beyond the end"),
        (",time,beat\n0,0.3,1\n1,,2\n2,1.3,3", "line 3: expected a time"),
        ("0.3 2.3 G:maj\n2.3 4.3 E:min\n4.3 6.3 C:maj", "no file of beats"),
        ('[{"start": 0, "end": 2, "chord": "C"}]', "no file of beats"),
        ('{"beats": [0.5,\n1.0,]}', "line 2: not valid JSON"),
    ],
)
def test_what_is_no_file_of_beats_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"song.txt: .*{cause}"):
        read(tmp_path, text)
