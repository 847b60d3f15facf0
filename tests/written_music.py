"""Small scores and MIDI files whose notes are known."""

import io
import zipfile

import mido

from chordzoo.io.scores import load_score

# A pickup, then two cadences in E flat major with a secondary dominant. Each chord is (quarter notes, figure, notes).
HYMN = [
    (1, "V", "Bb2 F3 Bb3 D4"),
    *[(2, "I", "Eb3 G3 Bb3 Eb4"), (2, "IV", "Ab2 Ab3 C4 Eb4"), (2, "V7", "Bb2 Ab3 D4 F4"), (2, "I", "Eb3 G3 Eb4 G4")],
    *[(2, "vi", "C3 C4 Eb4 G4"), (2, "V65/V", "A2 C4 Eb4 F4"), (2, "V", "Bb2 Bb3 D4 F4"), (2, "V42", "Ab2 Bb3 D4 F4")],
    *[(2, "I6", "G2 Bb3 Eb4 Eb5"), (2, "ii6", "Ab2 C4 F4 C5"), (4, "V7", "Bb2 Ab3 F4 D5"), (4, "I", "Eb2 G3 Bb4 Eb5")],
]
HYMN_ANALYSIS = """Analyst: its own making
Time Signature: 4/4
m0 b4 Eb: V
m1 I b3 IV
m2 V7 b3 I
m3 vi b3 V65/V
m4 V b3 V2
m5 I6 b3 ii6
m6 V7
m7 I
"""


def note(name, length, inside="", before=""):
    """`length` is in quarter notes, of which each has 12 divisions."""
    alter = name.count("#") - name[1:].count("b")
    pitch = f"<pitch><step>{name[0]}</step><alter>{alter}</alter><octave>{name[-1]}</octave></pitch>"
    duration = f"<duration>{round(12 * length)}</duration>" if length else ""
    return f"<note>{before}{'<rest/>' if name == 'r' else pitch}{duration}{inside}</note>"


def chord(names, length):
    return "".join(note(name, length, before="<chord/>" if at else "") for at, name in enumerate(names.split()))


def symbol(root, kind="major", inside=""):
    alter = f"<root-alter>{root.count('#') - root.count('b')}</root-alter>"
    return f"<harmony><root><root-step>{root[0]}</root-step>{alter}</root><kind>{kind}</kind>{inside}</harmony>"


def musicxml(*parts, metre=(4, 4), numbers=None, prolog=""):
    time = f"<time><beats>{metre[0]}</beats><beat-type>{metre[1]}</beat-type></time>"
    opening = f"<attributes><divisions>12</divisions>{time}</attributes>"
    listed = "".join(f'<score-part id="P{at}"><part-name>Part</part-name></score-part>' for at in range(len(parts)))
    body = "".join(
        f'<part id="P{at}">'
        + "".join(
            f'<measure number="{numbers[index] if numbers else index + 1}">{"" if index else opening}{bar}</measure>'
            for index, bar in enumerate(bars)
        )
        + "</part>"
        for at, bars in enumerate(parts)
    )
    root = f'<score-partwise version="3.1"><part-list>{listed}</part-list>{body}</score-partwise>'
    return f'<?xml version="1.0" encoding="UTF-8"?>{prolog}{root}'.encode()


def compressed(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("notes.xml", "<other/>")
        archive.writestr("META-INF/container.xml", '<container><rootfile full-path="a/score.xml"/></container>')
        archive.writestr("a/score.xml", content)
    return file.getvalue()


def hymn_bars():
    bars, time = [[]], 3
    for length, _, names in HYMN:
        if time % 4 == 0:
            bars.append([])
        bars[-1].append((length, names))
        time += length
    return bars


def hymn_musicxml():
    return musicxml(["".join(chord(names, length) for length, names in bar) for bar in hymn_bars()], numbers=range(8))


def hymn_kern():
    def token(name, length):
        octave = int(name[-1])
        letters = name[0].lower() * (octave - 3) if octave > 3 else name[0] * (4 - octave)
        return f"{4 // length}{letters}{name[1:-1].replace('b', '-')}"

    lines = ["!!!OTL: Hymn", "**kern", "*M4/4"]
    for number, bar in enumerate(hymn_bars()):
        if number:
            lines.append(f"={number}")
        lines += [" ".join(token(name, length) for name in names.split()) for length, names in bar]
    return "\n".join([*lines, "==", "*-", ""]).encode()


def midi(*tracks, layout=1, ticks=480):
    """A track is a list of (quarter notes from the start, message)."""
    file = mido.MidiFile(type=layout, ticks_per_beat=ticks)
    for events in tracks:
        track, reached = file.add_track(), 0
        for time, message in sorted(events, key=lambda event: event[0]):
            track.append(message.copy(time=round(time * ticks) - reached))
            reached = round(time * ticks)
    file.save(file=(content := io.BytesIO()))
    return content.getvalue()


def played(notes, channel=0):
    """An end of None leaves the key down."""
    ends = [(end, mido.Message("note_off", note=pitch, channel=channel)) for _, end, pitch in notes if end is not None]
    return ends + [(start, mido.Message("note_on", note=pitch, channel=channel)) for start, _, pitch in notes]


def blocks(chords, length=4):
    """Notes for lists of pitches, one after the other."""
    return [(at * length, (at + 1) * length, pitch) for at, pitches in enumerate(chords) for pitch in sorted(pitches)]


def hymn_midi(*more):
    return midi(played(rows(hymn_musicxml())), *more)


def rows(source):
    return [row[:3] for row in load_score(source).notes.tolist()]
