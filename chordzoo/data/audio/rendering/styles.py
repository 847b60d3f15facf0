"""Ways to perform a progression. A style may change the chords, and gives the labels of what it plays."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from chordzoo.data.audio.melody import beat_times, invent_melody
from chordzoo.data.audio.rendering import parts, players
from chordzoo.data.audio.rendering import reharmonizing as vary
from chordzoo.data.audio.rendering.arranger import arrange, drum_kit, loosen, sections
from chordzoo.data.audio.rendering.parts import Grid, Part
from chordzoo.harmony import NO_CHORD, UNKNOWN_CHORD, Segment, Timeline

# Programs that can play a chord alone: no timpani, no orchestra hit, and no synthesizer that adds a fifth.
_SOLOISTS = (
    *(0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 15, 16, 17, 18, 19, 20, 21, 21, 21, 22, 23, 23),
    *(24, 24, 25, 25, 26, 27, 40, 40, 40, 41, 42, 44, 45, 46, 48, 49, 52, 56, 61, 65, 71, 73, 79, 80, 81, 89, 90),
)
_PIANOS = (0, 0, 0, 1, 1, 2, 3, 6)
_LOWEST_HEARD_AS_BASS = 55  # An inversion above G3 is a voicing, which charts do not write as a slash chord.


@dataclass
class Performance:
    """`amplified` parts are overdriven together by `gain`. `room` is the level of room noise, in decibels."""

    timeline: Timeline
    band: list[Part]
    amplified: list[Part] = field(default_factory=list)
    gain: float = 0.0
    room: float | None = None


def _pop(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """A full band, with more sevenths, suspensions and slash chords than the progression had."""
    timeline = vary.with_figures(timeline, rng.uniform(0, 0.35), rng)
    timeline = vary.with_basses(timeline, rng.choice([0, 0.1, 0.2, 0.4]), rng)
    timeline = vary.with_colours(timeline, rng.choice([0, 0.2, 0.5]), rng)
    if rng.random() < 0.3:
        return Performance(timeline, arrange(timeline, rng))
    return Performance(timeline, _band(timeline, rng))


def _charted(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """Pop as people write it down: the band plays ninths, and the labels leave them out."""
    performance = _pop(timeline, rng)
    return replace(performance, timeline=vary.without_ninths(performance.timeline))


def _jazz(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """Sevenths and ninths, voiced without their roots over a walking bass."""
    timeline = vary.with_colours(vary.with_figures(timeline, 0.5, rng), 0.9, rng)
    timeline = vary.with_colours(timeline, rng.uniform(0, 0.5), rng)
    return Performance(timeline, _band(timeline, rng, walks=rng.random() < 0.7, most_players=2))


def _duo(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """A keyboard and a bass alone, where a ninth is plain to hear and no tune can have added it."""
    timeline = vary.with_colours(vary.with_colours(timeline, rng.uniform(0.4, 1), rng), rng.uniform(0.3, 1), rng)
    grid = Grid(timeline, beat_times(timeline, rng), swing=0.5)
    keyboard, bass = _part(_SOLOISTS, 80, 105, rng), _part(parts.BASSES, 85, 115, rng)
    steps, chordal = range(len(grid.segment_of)), grid.on_changes() if rng.random() < 0.5 else grid
    players.play_keyboard(keyboard, chordal, steps, int(rng.integers(51, 64)), False, rng.random() < 0.75, rng)
    parts.play_bass(bass, chordal, steps, rng)
    return Performance(timeline, _loosened([keyboard, bass], rng))


def _rock(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """An overdriven guitar that plays power chords, or whole ones, so that distortion alone is no sign of either."""
    timeline = vary.as_power_chords(timeline.stretch(rng.choice([1, 1, 0.6])), rng.choice([0, 0.6, 1, 1]), rng)
    grid = Grid(timeline, beat_times(timeline, rng), swing=0.5)
    guitar, bass = _part((25, 27, 27, 28, 29, 29, 30, 30), 90, 110, rng), _part(parts.BASSES, 80, 120, rng)
    drums, is_alone = drum_kit(rng), rng.random() < 0.25
    for steps in sections(grid, rng):
        players.play_riff(guitar, grid, steps, rng)
        if not is_alone:
            parts.play_bass(bass, grid, steps, rng)
            parts.play_drums(drums, grid, steps, rng)
    if rng.random() < 0.3:
        return Performance(timeline, _loosened([guitar, bass, drums], rng))
    return Performance(timeline, _loosened([bass, drums], rng), _loosened([guitar], rng), 2 ** rng.uniform(-1, 4))


def _fast(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """Up to five chords a second."""
    timeline = vary.with_basses(vary.with_figures(timeline, 0.15, rng), 0.1, rng)
    timeline = vary.hurried(timeline, 0.2 * 2 ** rng.uniform(0, 1.6), rng)
    if rng.random() < 0.5:
        return Performance(timeline, _band(timeline, rng, most_players=2, sparse=True))
    return _alone(timeline, rng, sparse=True)


def _solo(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """One instrument in any register, with rests."""
    timeline = vary.with_basses(vary.with_figures(timeline, rng.uniform(0, 0.6), rng), rng.choice([0, 0, 0.4]), rng)
    timeline = vary.with_colours(timeline, rng.choice([0, 0, 0.5]), rng)
    return _alone(vary.with_rests(timeline, rng.choice([0, 0, 0.3]), rng), rng, sparse=rng.random() < 0.5)


def _single(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """One chord, as someone plays it to try the program out."""
    chords = [part.chord for part in vary.with_figures(timeline, 0.1, rng) if part.chord.root is not None] or [NO_CHORD]
    lead_in, length, rest = rng.choice([0, 0.1, 0.4]), rng.uniform(0.7, 3), rng.choice([0, 0, 0, 1])
    segments = [
        Segment(lead_in, lead_in + length, chords[rng.integers(len(chords))]),
        Segment(lead_in + length, lead_in + length + rest, NO_CHORD),
    ]
    return _alone(Timeline(segments), rng, sparse=True, is_low=rng.random() < 0.3)


def _empty_room(timeline: Timeline, rng: np.random.Generator) -> Performance:
    """Hum and room noise, perhaps with drums or applause: no chord."""
    grid, drums = Grid(timeline, beat_times(timeline, rng), swing=0.5), drum_kit(rng)
    crowd = Part(int(rng.choice(parts.NOISES)), 100, notes=[(0.0, timeline.duration, int(rng.integers(50, 70)), 110)])
    parts.play_drums(drums, grid, range(len(grid.segment_of)), rng)
    band = [[], [], [], [], [drums], [crowd]][rng.integers(6)]
    return Performance(timeline.map(lambda _: NO_CHORD), band, room=rng.uniform(-30, 0))


STYLES: dict[str, Callable[[Timeline, np.random.Generator], Performance]] = {
    "plain": lambda timeline, rng: Performance(timeline, arrange(timeline, rng)),
    "pop": _pop,
    "charted": _charted,
    "jazz": _jazz,
    "duo": _duo,
    "rock": _rock,
    "fast": _fast,
    "solo": _solo,
    "single": _single,
    "empty-room": _empty_room,
}


def _band(
    timeline: Timeline, rng: np.random.Generator, walks: bool = False, most_players: int = 4, sparse: bool = False
) -> list[Part]:
    beats = beat_times(timeline, rng)
    grid = Grid(timeline, beats, swing=0.66 if walks and rng.random() < 0.7 else rng.choice([0.5, 0.5, 0.5, 0.58]))
    keyboard, bass = _part(parts.KEYBOARDS + parts.PADS[:12], 60, 100, rng), _part(parts.BASSES, 75, 122, rng)
    guitar, pad, line = (_part(programs, 50, 92, rng) for programs in (parts.GUITARS, parts.PADS, parts.PADS))
    drums, has_bass, has_drums = drum_kit(rng), walks or rng.random() < 0.9, rng.random() < 0.85
    others = rng.permutation(3)[: rng.integers(most_players)]
    for steps in sections(grid, rng):
        rootless, left_hand = has_bass and rng.random() < 0.6, not has_bass or (not walks and rng.random() < 0.4)
        chordal = grid.on_changes() if sparse else grid
        players.play_keyboard(keyboard, chordal, steps, int(rng.integers(51, 66)), left_hand, rootless, rng)
        if 0 in others and rng.random() < 0.8:
            style = rng.choice(["strum", "block", "block", "arpeggio", "power"])
            parts.play_chords(guitar, chordal, steps, style, False, rng)
        if 1 in others and rng.random() < 0.8:
            parts.play_chords(pad, chordal, steps, "pad", False, rng)
        if 2 in others and rng.random() < 0.8:
            players.play_top_line(line, grid, steps, rng)
        if has_bass:
            (players.play_walking_bass if walks or rng.random() < 0.06 else parts.play_bass)(bass, chordal, steps, rng)
        if has_drums and rng.random() < 0.88:
            parts.play_drums(drums, grid, steps, rng)
    tunes = [_tune(timeline, beats, rng) for chance in (0.75, 0.25) if rng.random() < chance and not sparse]
    return _loosened([keyboard, guitar, pad, line, bass, drums, *tunes], rng)


def _alone(timeline: Timeline, rng: np.random.Generator, sparse: bool, is_low: bool = False) -> Performance:
    """`is_low` puts the whole chord into a piano's bass, where the overtones are louder than the notes."""
    player = _part(_PIANOS if is_low else _SOLOISTS, 100, 100, rng)
    lowest = int(rng.integers(46, 67) if rng.random() < 0.7 else rng.integers(67, 84))
    left_hand = lowest < 70 and rng.random() < (0.9 if any(part.chord.bass for part in timeline) else 0.4)
    if is_low:
        # Few would invert a chord down there.
        root = max(part.chord.root or 0 for part in timeline)
        floor, left_hand = int(rng.choice([24, 24, 33])), False
        lowest = parts.place(root, floor) if rng.random() < 0.8 else int(rng.integers(floor, floor + 13))
    grid = Grid(timeline, beat_times(timeline, rng), swing=0.5)
    steps = range(len(grid.segment_of))
    players.play_keyboard(player, grid.on_changes() if sparse else grid, steps, lowest, left_hand, False, rng)
    room = rng.uniform(-50, -18) if rng.random() < 0.6 else None
    return Performance(Timeline(_as_voiced(part, player) for part in timeline), _loosened([player], rng), room=room)


def _as_voiced(segment: Segment, player: Part) -> Segment:
    """With the bass that was played. A chord that then has another name, as Am7/C has, is not labelled."""
    pitches = [pitch for start, _, pitch, _ in player.notes if segment.start - 1e-6 <= start < segment.end - 1e-6]
    if (root := segment.chord.root) is None or not pitches:
        return segment
    lowest = (min(pitches) - root) % 12
    chord = replace(segment.chord, bass=lowest if min(pitches) < _LOWEST_HEARD_AS_BASS else 0)
    return replace(segment, chord=chord if vary.has_no_plainer_name(replace(chord, bass=lowest)) else UNKNOWN_CHORD)


def _tune(timeline: Timeline, beats: np.ndarray, rng: np.random.Generator) -> Part:
    soloist = _part(parts.LEADS, 60, 115, rng)
    melody = invent_melody(timeline, beats, int(rng.integers(58, 80)), rng)
    soloist.notes = [(*note, rng.uniform(75, 105)) for note in melody]
    return soloist


def _part(programs: tuple[int, ...], softest: float, loudest: float, rng: np.random.Generator) -> Part:
    return Part(int(rng.choice(programs)), rng.uniform(softest, loudest))


def _loosened(band: list[Part], rng: np.random.Generator) -> list[Part]:
    return [loosen(part, rng) for part in band if part.notes]
