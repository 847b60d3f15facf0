/** Bars, still without chords, from beats: chordzoo/charts/bars.py. */

import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import { BARS } from "../settings.js";
import { last, pairwise, type Run, range, round } from "./arrays.js";
import { type Beats, stretchesOfBeats } from "./beats.js";
import type { Bar } from "./timeline.js";

export const isCompound = (metre: string): boolean => beatsIn(metre) !== Number.parseInt(metre, 10);

/** The metre of a bar of `count` beats, among bars of the `usual` one. */
function metreOf(count: number, usual: string): string {
  const metre = `${isCompound(usual) ? 3 * count : count}/${usual.split("/")[1]}`;
  return beatsIn(metre) === count ? metre : `${count}/4`;
}

export function barsOfBeats(beats: Beats, duration: number): Bar[] {
  const usual = beats.metre ?? "4/4";
  const bars = stretchesOfBeats(beats.times).flatMap((stretch) => {
    const kept = range(...stretch).filter((at) => beats.times[at] >= 0 && beats.times[at] < duration - BARS.LEAST_BEAT);
    if (kept.length < 2) return [];
    const [times, positions] = [beats.times, beats.positions].map((values) => kept.map((at) => values[at]));
    const edges = [...times, Math.min(round(2 * last(times) - times[times.length - 2], 4), duration)];
    const starts = range(1, times.length).filter((at) => positions[at] <= positions[at - 1]);
    return pairwise([0, ...starts, times.length]).map(([first, stop]) => {
      const lacks = first ? 0 : positions[0] - 1;
      const metre = metreOf(Math.max(lacks + stop - first, stop === times.length ? beatsIn(usual) : 0), usual);
      return { start: edges[first], end: edges[stop], metre, beats: times.slice(first, stop), first_beat: 1 + lacks };
    });
  });
  return bars.map((bar, at) => ({ ...bar, number: bars[0].first_beat > 1 ? at : at + 1, chords: [], key: null }));
}

/** The runs of bars that follow one another without a pause. */
export function stretchesOf(bars: Bar[]): Run[] {
  const pauses = range(1, bars.length).filter((at) => bars[at].start > bars[at - 1].end + BARS.EPSILON);
  return bars.length ? pairwise([0, ...pauses, bars.length]) : [];
}
