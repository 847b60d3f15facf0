/** Give bars their chords, decoded on the beats from the network's frames. Its twin is chordzoo/charts/grid.py. */

import type { Alternative } from "../../../chordzoo/exports/player/script/chart.js";
import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import { CHORDS, GRID } from "../settings.js";
import {
  argmax,
  clip,
  diff,
  last,
  type Matrix,
  median,
  pairwise,
  type Row,
  range,
  round,
  runsOf,
  sigmoid,
  softmax,
  sum,
} from "./arrays.js";
import { stretchesOf } from "./bars.js";
import { changesBetween } from "./beats.js";
import { confidence, type FrameScores, overBass, probabilitiesOf, timelineOf } from "./chords.js";
import { isCompound } from "./metre.js";
import { type Bar, type BarChord, indexAt, lengthOf, parsed, type Segment } from "./timeline.js";

/** A beat, or half of one, on which a chord may start. */
interface Slot {
  bar: Bar;
  beat: number;
  start: number;
  end: number;
  isHalf?: boolean;
}

/** The mean of the frames between each two times. A frame that an edge cuts counts in part. */
function meansOf(frames: Matrix, edges: number[]): number[][] {
  const places = edges.map((time) => clip(time * CHORDS.frame_rate, 0, frames.length - 1e-3));
  return pairwise(places).map(([from, to]) => {
    const sums = Array.from(frames[Math.floor(to)], (value) => 1e-9 * value);
    for (const frame of range(Math.floor(from), Math.ceil(to))) {
      const share = Math.min(frame + 1, to) - Math.max(frame, from);
      for (let at = 0; at < sums.length; at++) sums[at] += share * frames[frame][at];
    }
    const total = sum(sums);
    return sums.map((value) => value / total);
  });
}

function costOfChange({ bar, beat, isHalf }: Slot): number {
  if (beat === 1) return GRID.changes[0];
  if (isHalf) return GRID.changes[3];
  return GRID.changes[beat === 1 + beatsIn(bar.metre) / 2 ? 1 : 2];
}

/** The same chord over its next likeliest bass, and that bass's share of the two. */
function rivalOf(label: string, basses: Row): Alternative | null {
  const { root, tones, bass } = parsed(label);
  if (root === null) return null;
  const heard = (interval: number) => basses[(root + interval) % 12] + 1e-6 + (interval ? 0 : basses[12]);
  const others = bass ? [0] : tones.filter((tone) => tone > 0 && tone < 12);
  const other = others[argmax(others.map(heard))] ?? 0;
  return other === bass ? null : { chord: overBass(label, other), score: heard(other) / (heard(other) + heard(bass)) };
}

/** What the network heard in each frame. */
export class Evidence {
  readonly #chords: Matrix;
  readonly #bass: Matrix;
  readonly changes: Row;
  readonly #hasBass = CHORDS.decoder.bass_change_penalty !== null;

  constructor(scores: FrameScores) {
    this.#chords = probabilitiesOf(scores.chords);
    this.#bass = scores.bass.map(softmax);
    this.changes = scores.change.map(sigmoid);
  }

  /** The chord of each of some slots that follow one another. The model's decoder takes them for frames. */
  decode(slots: Slot[]): string[] {
    const edges = [...slots.map(({ start }) => start), last(slots).end];
    const lengths = diff(edges);
    const usual = median(lengths);
    const pooled = (frames: Matrix) =>
      meansOf(frames, edges).map((row, at) =>
        row.map((mean) => Math.log(mean + GRID.floor) * Math.min(lengths[at] / usual, 1)),
      );
    const changes = slots.map(({ start }, at) => {
      const [earliest, latest] = [start - GRID.push * lengths[Math.max(at - 1, 0)], start + GRID.lag * lengths[at]];
      return Math.min(changesBetween(earliest, latest, this.changes, CHORDS.frame_rate), 1);
    });
    const scores = {
      chords: pooled(this.#chords),
      bass: pooled(this.#bass),
      isInContext: true,
      change: slots.map((slot, at) => Math.log(changes[at] + GRID.change_floor) - costOfChange(slot)),
    };
    const decoder = {
      ...CHORDS.decoder,
      decoder: "viterbi",
      change_penalty: 0,
      change_weight: 1,
      bass_change_penalty: this.#hasBass ? GRID.bass_change : null,
      refine_boundaries: false,
    };
    return timelineOf(scores, decoder, 1, slots.length).flatMap(({ start, end, chord }) =>
      range(start, end).map(() => chord),
    );
  }

  /** Give chords that follow one another their confidence and their runners-up. */
  weigh(parts: { beat: number; start: number; chord: string }[], end: number): BarChord[] {
    const edges = [...parts.map(({ start }) => start), end];
    const [means, basses] = [meansOf(this.#chords, edges), meansOf(this.#bass, edges)];
    return parts.map(({ beat, start, chord }, at) => {
      const odds = this.#odds(chord, means[at]);
      const score = confidence(odds.get(chord) ?? 0, CHORDS.decoder);
      odds.delete(chord);
      const rival = this.#hasBass ? rivalOf(chord, basses[at]) : null;
      if (rival) odds.set(rival.chord, score * rival.score);
      const others = [...odds].sort((a, b) => b[1] - a[1]).slice(0, GRID.runners_up);
      const alternatives = others.flatMap(([other, share]) =>
        share < GRID.least_runner_up ? [] : { chord: other, score: round(share, 3) },
      );
      return { beat, start, chord, score: round(score * (1 - (rival?.score ?? 0)), 3), alternatives };
    });
  }

  /** The likeliest chords. Those on the chosen chord's root keep its bass. */
  #odds(chosen: string, means: number[]): Map<string, number> {
    const { root, bass } = parsed(chosen);
    const likeliest = range(0, means.length).sort((a, b) => means[b] - means[a]);
    const odds = new Map<string, number>();
    for (const index of likeliest.slice(0, 2 * GRID.runners_up)) {
      const label = CHORDS.labels[index];
      const named = this.#hasBass && parsed(label).root === root && !parsed(label).bass ? overBass(label, bass) : label;
      odds.set(named, (odds.get(named) ?? 0) + means[index]);
    }
    return odds;
  }
}

/** A beat is halved only for a sure chord that is too short for it. */
function slotsOf(bar: Bar, heard: Segment[]): Slot[] {
  return pairwise([...bar.beats, bar.end]).flatMap(([start, end], at) => {
    const beat = bar.first_beat + at;
    const [early, late] = [0.75 * start + 0.25 * end, 0.25 * start + 0.75 * end].map((time) => indexAt(heard, time));
    const isShort = (part: Segment) => {
      const beats = lengthOf(part) / (end - start);
      return beats > GRID.short_chord[0] && beats < GRID.short_chord[1] && part.score >= GRID.sure_short_chord;
    };
    if (early === late || isCompound(bar.metre) || !heard.slice(early, late + 1).some(isShort))
      return { bar, beat, start, end };
    const middle = round(start + (end - start) / 2, 4);
    return [
      { bar, beat, start, end: middle, isHalf: true },
      { bar, beat: beat + 0.5, start: middle, end, isHalf: true },
    ];
  });
}

export function decodeBars(bars: Bar[], heard: Segment[], evidence: Evidence): Bar[] {
  return stretchesOf(bars).flatMap((stretch) => {
    const slots = bars.slice(...stretch).flatMap((bar) => slotsOf(bar, heard));
    const chords = evidence.decode(slots);
    const runs = runsOf(slots.map(({ bar }, at) => `${bar.number} ${chords[at]}`));
    const firsts = runs.map(([at]) => ({ ...slots[at], chord: chords[at] }));
    const parts = evidence.weigh(firsts, last(slots).end);
    return bars.slice(...stretch).map((bar) => ({ ...bar, chords: parts.filter((_, at) => firsts[at].bar === bar) }));
  });
}
