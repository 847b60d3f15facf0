/** Bars, still without chords, from beats, and the marks of their tempos. Its twin is chordzoo/charts/bars.py. */

import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import { BARS } from "../settings.js";
import { argmax, last, median, pairwise, type Run, range, round, runsOf } from "./arrays.js";
import { type Beats, stretchesOfBeats, tempoOfBeats } from "./beats.js";
import { isCompound } from "./metre.js";
import { viterbi } from "./paths.js";
import type { Bar } from "./timeline.js";

/** The metre of a bar of `count` beats, among bars of the `usual` one. */
function metreOf(count: number, usual: string): string {
  const metre = `${isCompound(usual) ? 3 * count : count}/${usual.split("/")[1]}`;
  return beatsIn(metre) === count ? metre : `${count}/4`;
}

export function barsOfBeats(beats: Beats, duration: number): Bar[] {
  const bars = stretchesOfBeats(beats.times).flatMap((stretch) => {
    const kept = range(...stretch).filter((at) => beats.times[at] >= 0 && beats.times[at] < duration - BARS.least_beat);
    if (kept.length < 2) return [];
    const [times, positions] = [beats.times, beats.positions].map((values) => kept.map((at) => values[at]));
    const edges = [...times, Math.min(round(2 * last(times) - times[times.length - 2], 4), duration)];
    const starts = range(1, times.length).filter((at) => positions[at] <= positions[at - 1]);
    return pairwise([0, ...starts, times.length]).map(([first, stop]) => {
      const usual = beats.metres[kept[first]];
      const lacks = first ? 0 : positions[0] - 1;
      const metre = metreOf(Math.max(lacks + stop - first, stop === times.length ? beatsIn(usual) : 0), usual);
      return { start: edges[first], end: edges[stop], metre, beats: times.slice(first, stop), first_beat: 1 + lacks };
    });
  });
  const first = bars[0]?.first_beat > 1 ? 0 : 1;
  return withTempos(bars.map((bar, at) => ({ ...bar, number: first + at, chords: [], key: null, tempo: null })));
}

/** If the song has several tempos, mark the bar where each starts. */
function withTempos(bars: Bar[]): Bar[] {
  if (!bars.length) return bars;
  const paces = bars.map(({ beats, end }) => Math.log((60 * beats.length) / (end - beats[0])));
  const tried = [...new Set(paces.map((pace) => Math.round(pace / BARS.tempo_step)))].sort((a, b) => a - b);
  const scores = paces.map((pace) =>
    tried.map((step) => -Math.min(((pace - step * BARS.tempo_step) / BARS.tempo_spread) ** 2, BARS.stray_bar)),
  );
  const starts = [0];
  for (const [first, stop] of runsOf(viterbi(scores, () => BARS.new_tempo)).slice(1)) {
    const change = median(paces.slice(first, stop)) - median(paces.slice(last(starts), first));
    if (Math.abs(change) > BARS.least_change) starts.push(first);
  }
  const passages = starts.length > 1 ? pairwise([...starts, bars.length]) : [];
  const marks = new Map(passages.map((passage) => [passage[0], usualTempo(bars.slice(...passage))]));
  return bars.map((bar, at) => ({ ...bar, tempo: marks.get(at) ?? null }));
}

function usualTempo(bars: Bar[]): number | null {
  const tempo = tempoOfBeats(bars.flatMap((bar) => bar.beats));
  return tempo && round(tempo, 1);
}

/** A chart's tempo. Of several, it is the one that is played longest. */
export function tempoOf(bars: Bar[]): number | null {
  const marks = bars.filter((bar) => bar.tempo);
  const lengths = marks.map((bar, at) => (marks[at + 1]?.start ?? last(bars).end) - bar.start);
  return marks[argmax(lengths)]?.tempo ?? usualTempo(bars);
}

/** The runs of bars that follow one another without a pause. */
export function stretchesOf(bars: Bar[]): Run[] {
  const pauses = range(1, bars.length).filter((at) => bars[at].start > bars[at - 1].end + BARS.gap);
  return bars.length ? pairwise([0, ...pauses, bars.length]) : [];
}
