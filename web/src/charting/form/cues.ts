/** What speaks for a section that starts at a bar, and for one of some length. Its twin is chordzoo/charts/form/cues.py. */

import { FORM } from "../../settings.js";
import { columnMeans, max, mean, range, sum } from "../arrays.js";
import {
  type Likeness,
  levelOf,
  meansDown,
  meansOfGroups,
  NO_ROOT,
  type Same,
  type Sound,
  spread,
  standardized,
} from "./likeness.js";

/** By lag, the repeats of the `width` bars before a bar line, and of those after it. */
const around = (same: Same, lags: number[], bar: number, width: number) =>
  [bar - width, bar].map((start) => lags.map((lag) => same(lag, start, start + width)));

export function chordStartCues({ bars, chords: same, lags, roots: [roots, degrees] }: Likeness): number[][] {
  const choices = range(0, NO_ROOT + 1);
  const shareOf = meansDown(roots.map((row) => choices.map((root) => mean(row.map((one) => Number(one === root))))));
  const farAndNear = (values: number[]) =>
    [true, false].map((far) => max(values.filter((_, at) => Math.abs(lags[at]) > 8 === far)));

  function changesAt(bar: number, width: number): number[] {
    const [before, after] = around(same, lags, bar, width);
    const begins = lags.map((_, at) => after[at] ** 4 * (1 - before[at]));
    const ends = lags.map((lag, at) => (bars[bar + lag] ? before[at] ** 4 * (1 - after[at]) : 0));
    const difference = sum(after.map((value, at) => Math.abs(value ** 4 - before[at] ** 4)));
    const moved = choices.map((root) => Math.abs(shareOf(root, bar - width, bar) - shareOf(root, bar, bar + width)));
    const whole = sum([...before, ...after].map((value) => value ** 4));
    return [...farAndNear(begins), ...farAndNear(ends), difference / (whole + 1), sum(moved) / 2];
  }

  return bars.map(({ key, metre }, bar) => {
    const previous = bars[Math.max(bar - 1, 0)];
    const facts = [
      ...[0, 5, 7, NO_ROOT].flatMap((degree) => [degrees[bar][0] === degree, degrees[bar - 1]?.at(-1) === degree]),
      ...[bar - 1, bar].map((at) => new Set(roots[at]).size > 1),
      key !== previous.key,
      metre !== previous.metre,
    ];
    return [
      ...[2, 4, 8].flatMap((width) => changesAt(bar, width)),
      ...[1, 2, 4, 8].flatMap((lag) => [
        ...[bar - 1, bar, bar + 1].map((at) => same(-lag, at)),
        same(lag, bar, bar + 4),
        same(-lag, bar - 4, bar),
      ]),
      same(Math.max(-bar, lags[0]), bar, bar + 4) ** 4,
      ...facts.map(Number),
    ];
  });
}

export function spanCues(same: Same, reach: number, bar: number, length: number): number[] {
  const repeat = (lag: number) => same(lag, bar, bar + length);
  let [earlier, later] = [0, 0];
  for (let lag = length; lag <= reach; lag++) {
    earlier = Math.max(earlier, repeat(-lag));
    later = Math.max(later, repeat(lag));
  }
  const best = Math.max(earlier, later);
  const loops = [length >> 1, 4, 8].map((lag) => (lag > 0 && lag < length ? same(lag, bar, bar + length - lag) : 0));
  const cues = [best, best ** 8, earlier ** 4, later ** 4, Math.max(repeat(-length), repeat(length)) ** 4];
  return [...cues, ...loops.map((loop) => loop ** 2)].map((cue) => (cue * length) / 8);
}

export function soundStartCues(
  { bars, lags }: Likeness,
  sound: Sound & { same: Same },
  ofChords: number[],
): number[][] {
  const octaves = standardized(sound.notes.map((bar) => meansOfGroups(columnMeans(bar), 12)));
  const levelOfOctave = meansDown(octaves);
  const farthest = (values: number[]) => max(values.filter((_, at) => Math.abs(lags[at]) > FORM.near));
  const overOthers = (values: number[]) => sum(values.filter((_, at) => lags[at]));
  const changes = bars.map((_, bar) => [
    ofChords[bar],
    ...[2, 4, 8].flatMap((width) => {
      const [before, after] = around(sound.same, lags, bar, width);
      return [
        farthest(after.map((value, at) => value * (value - before[at]))),
        farthest(before.map((value, at) => (bars[bar + lags[at]] ? value * (value - after[at]) : 0))),
        overOthers(after.map((value, at) => (value ** 2 - before[at] ** 2) ** 2)) /
          (overOthers(after.map((value, at) => value ** 4 + before[at] ** 4)) + 0.1),
      ];
    }),
    ...[1, 4].map((width) => {
      const moved = octaves[0].map(
        (_, at) => levelOfOctave(at, bar, bar + width) - levelOfOctave(at, bar - width, bar),
      );
      return bar ? spread(moved, 0) : 0;
    }),
  ]);
  const levels = [FORM.treble_notes, FORM.bass_notes].map((semitones) => levelOf(sound, semitones).map(mean));
  return changes.map((own, bar) => [
    ...own.flatMap((_, cue) => [-1, 0, 1].map((step) => changes[bar + step]?.[cue] ?? 0)),
    ...levels.flatMap((level) => [-2, -1, 0].map((step) => level[bar + step] ?? 0)),
    ...[-2, -1, 0, 1].map((step) => sound.singing[bar + step] ?? 0),
  ]);
}
