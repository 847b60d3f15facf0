/** What speaks for a section that starts at a bar, and for one of some length: the cues of chordzoo/charts/sections.py. */

import { octaveOf } from "../../../chordzoo/exports/player/script/chord.js";
import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import { parseKey } from "../../../chordzoo/exports/player/script/symbols.js";
import { SECTIONS } from "../settings.js";
import { clip, last, max, mean, range, round, sum } from "./arrays.js";
import { type Bar, parsed } from "./timeline.js";

const NO_ROOT = 12;

/** By (as it is or above the tonic, bar, quarter of the bar). */
export function rootsOf(bars: Bar[]): number[][][] {
  return [false, true].map((isRelative) =>
    bars.map(({ chords, metre, key }) =>
      range(0, SECTIONS.SAMPLES).map((sample) => {
        const held = chords.findLast(({ beat }) => round((SECTIONS.SAMPLES * (beat - 1)) / beatsIn(metre)) <= sample);
        const { root } = parsed((held ?? chords[0]).chord);
        return root === null ? NO_ROOT : octaveOf(root - (isRelative ? 7 * (parseKey(key)?.place ?? 0) : 0));
      }),
    ),
  );
}

export const shareEqual = (ours: number[], theirs: number[]): number =>
  ours.filter((root, at) => root === theirs[at]).length / ours.length;

/** The mean of a column over the rows from `start` to `stop`, by its running totals. Rows beyond either end are zero. */
function meansDown(table: number[][]): (column: number, start: number, stop: number) => number {
  const totals = [table[0].map(() => 0)];
  for (const row of table) totals.push(last(totals).map((total, at) => total + row[at]));
  const upTo = (row: number) => totals[clip(row, 0, table.length)];
  return (column, start, stop) => (upTo(stop)[column] - upTo(start)[column]) / (stop - start);
}

export class Cues {
  readonly #bars: Bar[];
  readonly #roots: number[][][];
  readonly #lags: number[];
  /** How far the bars from `start` to `stop` have the roots of those `lag` bars on, as they are or in the key. */
  readonly #same: (lag: number, start: number, stop: number) => number;
  readonly #shareOfRoot: ReturnType<typeof meansDown>;

  constructor(bars: Bar[]) {
    const reach = clip(bars.length, SECTIONS.LONGEST_SECTION, SECTIONS.REACH);
    const roots = rootsOf(bars);
    const lags = range(-reach, reach + 1);
    const alike = (bar: number, other: number) =>
      max(roots.map((rows) => (rows[other] ? shareEqual(rows[bar], rows[other]) : 0)));
    const means = meansDown(bars.map((_, bar) => lags.map((lag) => alike(bar, bar + lag))));
    [this.#bars, this.#roots, this.#lags] = [bars, roots, lags];
    this.#same = (lag, start, stop) => means(lag + reach, start, stop);
    const shares = roots[0].map((row) =>
      range(0, NO_ROOT + 1).map((root) => mean(row.map((one) => Number(one === root)))),
    );
    this.#shareOfRoot = meansDown(shares);
  }

  ofStart(bar: number): number[] {
    const [bars, same, [roots, degrees]] = [this.#bars, this.#same, this.#roots];
    const previous = bars[Math.max(bar - 1, 0)];
    const facts = [
      ...[0, 5, 7, NO_ROOT].flatMap((degree) => [degrees[bar][0] === degree, degrees[bar - 1]?.at(-1) === degree]),
      ...[bar - 1, bar].map((at) => new Set(roots[at]).size > 1),
      bars[bar].key !== previous.key,
      bars[bar].metre !== previous.metre,
    ];
    return [
      ...[2, 4, 8].flatMap((width) => this.#changesAt(bar, width)),
      ...[1, 2, 4, 8].flatMap((lag) => [
        ...[bar - 1, bar, bar + 1].map((at) => same(-lag, at, at + 1)),
        same(lag, bar, bar + 4),
        same(-lag, bar - 4, bar),
      ]),
      same(Math.max(-bar, this.#lags[0]), bar, bar + 4) ** 4,
      ...facts.map(Number),
    ];
  }

  /** How the `width` bars after a bar line differ from those before it, in their repeats and in their roots. */
  #changesAt(bar: number, width: number): number[] {
    const lags = this.#lags;
    const [before, after] = [bar - width, bar].map((start) => lags.map((lag) => this.#same(lag, start, start + width)));
    const begins = lags.map((_, at) => after[at] ** 4 * (1 - before[at]));
    const ends = lags.map((lag, at) => (this.#bars[bar + lag] ? before[at] ** 4 * (1 - after[at]) : 0));
    const farAndNear = (values: number[]) =>
      [true, false].map((far) => max(values.filter((_, at) => Math.abs(lags[at]) > 8 === far)));
    const difference = sum(after.map((value, at) => Math.abs(value ** 4 - before[at] ** 4)));
    const moved = range(0, NO_ROOT + 1).map((root) =>
      Math.abs(this.#shareOfRoot(root, bar - width, bar) - this.#shareOfRoot(root, bar, bar + width)),
    );
    const whole = sum([...before, ...after].map((value) => value ** 4));
    return [...farAndNear(begins), ...farAndNear(ends), difference / (whole + 1), sum(moved) / 2];
  }

  ofSpan(bar: number, length: number): number[] {
    const repeat = (lag: number) => this.#same(lag, bar, bar + length);
    const earlier = max(this.#lags.filter((lag) => lag <= -length).map(repeat));
    const later = max(this.#lags.filter((lag) => lag >= length).map(repeat));
    const best = Math.max(earlier, later);
    const loops = [length >> 1, 4, 8].map((lag) =>
      lag > 0 && lag < length ? this.#same(lag, bar, bar + length - lag) : 0,
    );
    const cues = [best, best ** 8, earlier ** 4, later ** 4, Math.max(repeat(-length), repeat(length)) ** 4];
    return [...cues, ...loops.map((loop) => loop ** 2)].map((cue) => (cue * length) / 8);
  }
}
