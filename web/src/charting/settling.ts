/** Write a passage the same way each time, wherever the evidence is close. Its twin is chordzoo/charts/settling.py. */

import { contentOf } from "../../../chordzoo/exports/player/script/folding.js";
import { inGroups } from "../../../chordzoo/exports/player/script/song.js";
import { triadOf } from "../../../chordzoo/exports/player/script/symbols.js";
import { BARS_IN_A_ROW } from "../../../chordzoo/exports/player/script/tables.js";
import { SETTLING } from "../settings.js";
import { argmax, pairwise, type Run, range, round, sum } from "./arrays.js";
import type { Form } from "./form/finding.js";
import type { Likeness } from "./form/likeness.js";
import type { Evidence } from "./grid.js";
import { type Bar, type BarChord, parsed } from "./timeline.js";

const frameOf = ({ metre, key, first_beat, beats }: Bar) => String([metre, key, first_beat, beats.length]);
const chordAt = (bar: Bar, beat: number): BarChord => bar.chords.findLast((part) => part.beat <= beat) ?? bar.chords[0];
const oddsOf = (chord: string, part: BarChord) =>
  [part, ...part.alternatives].find((other) => other.chord === chord)?.score ?? 0;

/** For each bar, its twins in the rows of its letter that are most like its own, wherever those start. */
function repeatsOf({ chords, lags, sound }: Likeness, form: Form): number[][] {
  const labels = form.sections.flatMap((section, at) => range(...section).map(() => form.labels[at]));
  const rows = pairwise([...form.phrases, labels.length]).flatMap((phrase) =>
    inGroups(range(...phrase), BARS_IN_A_ROW),
  );
  return rows.flatMap((row) => {
    const span: Run = [row[0], row[0] + row.length];
    const closeness = lags.map((lag) => round(chords(lag, ...span) + (sound?.same(lag, ...span) ?? 0), 4));
    const isPeak = (at: number) =>
      [at - 1, (at + 1) % lags.length].every((other) => closeness[at] > Number(closeness.at(other)));
    const found = range(0, row.length > 1 ? lags.length : 0)
      .filter((at) => lags[at] && isPeak(at) && chords(lags[at], ...span) >= SETTLING.least_agreement)
      .sort((a, b) => closeness[b] - closeness[a]);
    return row.map((bar) =>
      found
        .map((at) => bar + lags[at])
        .filter((twin) => labels[twin] === labels[bar])
        .slice(0, SETTLING.most_repeats),
    );
  });
}

function isRival(chord: string, part: BarChord): boolean {
  if (chord === part.chord) return true;
  const [ours, theirs] = [part.chord, chord].map(parsed);
  const colour = String(theirs.tones);
  if (colour !== String(ours.tones) && !SETTLING.common.some((tones) => String(tones) === colour)) return false;
  const isColour = ours.root === theirs.root && triadOf(ours) === triadOf(theirs);
  const least = (isColour ? SETTLING.colour_tie : SETTLING.near_tie) * part.score;
  return oddsOf(chord, part) >= Math.max(least, SETTLING.least_probability);
}

/** Whether a bar may have been played as `reading`: its own chords up to a beat off, or likely runners-up. */
function isClose(reading: Bar, bar: Bar): boolean {
  const [ours, theirs] = [reading, bar].map(({ chords }) => chords.map(({ chord }) => chord).join(" "));
  if (ours === theirs) return reading.chords.every(({ beat }, at) => Math.abs(beat - bar.chords[at].beat) <= 1);
  return [...reading.chords, ...bar.chords].every(({ beat }) =>
    isRival(chordAt(reading, beat).chord, chordAt(bar, beat)),
  );
}

function supportOf(reading: Bar, voters: Bar[]): number {
  const beats = reading.beats.map((_, at) => reading.first_beat + at);
  return round(
    sum(beats.flatMap((beat) => voters.map((voter) => oddsOf(chordAt(reading, beat).chord, chordAt(voter, beat))))),
    3,
  );
}

function timeOf(beat: number, { beats, end, first_beat }: Bar): number {
  const [before, after = end] = beats.slice(Math.floor(beat - first_beat));
  return beat % 1 ? round(before + (after - before) * (beat % 1), 4) : before;
}

/** Of the readings of a bar and its repeats, it takes the one that all of them together find likeliest. */
export function settle(bars: Bar[], likeness: Likeness, form: Form, evidence: Evidence): Bar[] {
  return repeatsOf(likeness, form).map((repeats, index) => {
    const bar = bars[index];
    const voters = [bar, ...repeats.map((at) => bars[at]).filter((other) => frameOf(other) === frameOf(bar))];
    const close = voters.filter((reading) => isClose(reading, bar));
    const winner = close[argmax(close.map((reading) => supportOf(reading, voters)))];
    if (contentOf(winner) === contentOf(bar)) return bar;
    const parts = winner.chords.map(({ beat, chord }) => ({ beat, start: timeOf(beat, bar), chord }));
    return { ...bar, chords: evidence.weigh(parts, bar.end) };
  });
}
