/** How much each bar is like the bars around it. Its twin is chordzoo/charts/form/likeness.py. */

import { octaveOf } from "../../../../chordzoo/exports/player/script/chord.js";
import { beatsIn } from "../../../../chordzoo/exports/player/script/song.js";
import { parseKey } from "../../../../chordzoo/exports/player/script/symbols.js";
import { CHORDS, FORM, PITCH } from "../../settings.js";
import {
  clip,
  columnMeans,
  dot,
  type Matrix,
  max,
  mean,
  pairwise,
  type Row,
  type Run,
  range,
  round,
  sum,
} from "../arrays.js";
import { type Bar, parsed } from "../timeline.js";

export const NO_ROOT = 12;

/** By (bar, part of the bar, semitone), the level above the song's mean; and by bar, how much the pitches waver. */
export interface Sound {
  notes: number[][][];
  singing: number[];
}

export const norm = (values: number[]): number => Math.sqrt(dot(values, values));
export const spread = (values: number[], middle = mean(values)): number =>
  Math.sqrt(mean(values.map((value) => (value - middle) ** 2)));
export const meansOfGroups = (values: number[], size: number): number[] =>
  range(0, values.length / size).map((at) => mean(values.slice(at * size, (at + 1) * size)));

/** Over the whole table, not by row or column. */
export function standardized(table: number[][]): number[][] {
  const [middle, width] = [mean(table.flat()), spread(table.flat()) + 0.01];
  return table.map((row) => row.map((value) => (value - middle) / width));
}

/** By (bar, part of the bar), in standard deviations. */
export const levelOf = ({ notes }: Sound, semitones: Run): number[][] =>
  standardized(notes.map((bar) => bar.map((part) => mean(part.slice(...semitones)))));

/** The mean of a column over the rows from `start` to `stop`, by its running totals. Rows beyond either end are zero. */
export function meansDown(table: Row[]): (column: number, start: number, stop: number) => number {
  const totals = [new Float64Array(table[0].length)];
  for (const [index, row] of table.entries()) totals.push(totals[index].map((total, at) => total + row[at]));
  const upTo = (row: number) => totals[clip(row, 0, table.length)];
  return (column, start, stop) => (upTo(stop)[column] - upTo(start)[column]) / (stop - start);
}

/** How far the bars from `start` to `stop` are like those `lag` bars on, from 0 to 1. */
export type Same = (lag: number, start: number, stop?: number) => number;

const tonicOf = ({ key }: Bar) => octaveOf(7 * (parseKey(key)?.place ?? 0));

/** By (as it is or above the tonic, bar, part of the bar). */
function rootsOf(bars: Bar[]): number[][][] {
  return [false, true].map((isRelative) =>
    bars.map((bar) =>
      range(0, FORM.samples).map((sample) => {
        const held = bar.chords.findLast(
          ({ beat }) => round((FORM.samples * (beat - 1)) / beatsIn(bar.metre)) <= sample,
        );
        const { root } = parsed((held ?? bar.chords[0]).chord);
        return root === null ? NO_ROOT : octaveOf(root - (isRelative ? tonicOf(bar) : 0));
      }),
    ),
  );
}

function soundOf(bars: Bar[], features: Matrix): Sound {
  const width = PITCH.BINS_PER_SEMITONE;
  const heard = bars.map(({ start, end }) => {
    const edges = range(0, FORM.samples + 1).map((sample) => {
      const time = start + (end - start) * (sample / FORM.samples);
      return Math.floor(Math.min(time * CHORDS.frame_rate + 0.5, features.length - 1));
    });
    const notes = pairwise(edges).map(([first, stop]) =>
      meansOfGroups(columnMeans(features.slice(first, Math.max(stop, first + 1))).slice(0, PITCH.BINS), width),
    );
    const tilt = (frame: number, note: number) =>
      features[frame][(note + 1) * width - 1] - features[frame][note * width];
    const wavers = range(edges[0], edges[FORM.samples]).map((frame) =>
      sum(range(...FORM.sung_notes).map((note) => Math.abs(tilt(frame + 1, note) - tilt(frame, note)))),
    );
    return { notes, singing: sum(wavers) / Math.max(wavers.length, 1) };
  });
  const usual = columnMeans(heard.flatMap(({ notes }) => notes));
  return {
    notes: heard.map(({ notes }) => notes.map((part) => part.map((level, at) => level - usual[at]))),
    singing: standardized([heard.map(({ singing }) => singing)])[0],
  };
}

export class Likeness {
  readonly roots: number[][][];
  readonly lags: number[];
  readonly reach: number;
  readonly chords: Same;
  /** `same` is the `notes` of Python's. */
  readonly sound: (Sound & { same: Same }) | null = null;

  constructor(
    readonly bars: Bar[],
    features: Matrix | null,
  ) {
    this.roots = rootsOf(bars);
    this.reach = clip(bars.length, FORM.longest_section, FORM.reach);
    this.lags = range(-this.reach, this.reach + 1);
    const equal = (ours: number[], theirs: number[]) => ours.filter((root, at) => root === theirs[at]).length;
    this.chords = this.#sameOf(
      this.#table((bar, other) => max(this.roots.map((rows) => equal(rows[bar], rows[other]))) / FORM.samples),
    );
    if (features) {
      const sound = soundOf(bars, features);
      this.sound = { ...sound, same: this.#sameOf(this.#notesAlike(sound.notes)) };
    }
  }

  #table(alike: (bar: number, other: number) => number): Float32Array[] {
    return this.bars.map((_, bar) =>
      Float32Array.from(this.lags, (lag) => (this.bars[bar + lag] ? alike(bar, bar + lag) : 0)),
    );
  }

  #sameOf(table: Float32Array[]): Same {
    const means = meansDown(table);
    return (lag, start, stop = start + 1) => means(lag + this.reach, start, stop);
  }

  #notesAlike(notes: number[][][]): Float32Array[] {
    const lifts = this.bars.map((bar) => octaveOf(tonicOf(bar) - tonicOf(this.bars[0]) + 6) - 6);
    const lowered = (bar: number[][], at: number) =>
      bar.map((part) => part.map((_, note) => part[(note + lifts[at] + part.length) % part.length]));
    const versions = (lifts.some(Boolean) ? [notes, notes.map(lowered)] : [notes]).map((version) =>
      version.map((bar) => {
        const size = norm(bar.flat()) + 1e-6;
        return bar.flat().map((level) => level / size);
      }),
    );
    const same = this.#table((bar, other) => Math.max(0, ...versions.map((rows) => dot(rows[bar], rows[other]))));
    const best = same
      .map((row) => max(row.filter((_, at) => Math.abs(this.lags[at]) > FORM.near)))
      .sort((a, b) => a - b);
    const place = 0.75 * (best.length - 1);
    const closest = best[Math.floor(place)] + (place % 1) * (best[Math.ceil(place)] - best[Math.floor(place)]);
    return same.map((row) => row.map((value) => Math.min(value / Math.max(closest, 0.1), 1)));
  }
}
