/** Cut a song into sections. Its twin is chordzoo/charts/form/sections.py. */

import { FORM, FORM_WEIGHTS as WEIGHTS } from "../../settings.js";
import { argmax, dot, max, median, type Run, range, sum } from "../arrays.js";
import { lengthOf } from "../timeline.js";
import { chordStartCues, soundStartCues, spanCues } from "./cues.js";
import type { Likeness } from "./likeness.js";

/** What a section adds to a cutting's total, by (first bar, length - 1). */
export function sectionTotals(likeness: Likeness): number[][] {
  const { bars, chords, reach, sound } = likeness;
  const ofChords = chordStartCues(likeness).map((cues) => dot(cues, WEIGHTS.starts));
  const starts = sound
    ? soundStartCues(likeness, sound, ofChords).map((cues) => dot([...cues, 1], WEIGHTS.sound_starts))
    : ofChords;
  const seconds = median(bars.map(lengthOf));
  const totals = starts.map((start, first) =>
    range(1, Math.min(FORM.longest_section, bars.length - first) + 1).map((length) => {
      const place = first + length === bars.length ? 2 : Math.min(first, 1);
      const weights = WEIGHTS.spans[FORM.length_classes.filter((longest) => longest < length).length];
      const cues = [dot(spanCues(chords, reach, first, length), weights), WEIGHTS.lengths[place][length - 1]];
      if (!sound) return start + cues[0] + cues[1];
      const stretch = Math.log((seconds * length) / FORM.usual_seconds);
      cues.push(...[0, 1, 2].flatMap((other) => [0, 1, 2].map((power) => (other === place ? stretch ** power : 0))));
      return start + dot([...cues, ...spanCues(sound.same, reach, first, length)], WEIGHTS.sound_spans);
    }),
  );
  const returns = cutInReturns(likeness, bestCutting(totals, []));
  return totals.map((row, first) => row.map((total) => total + FORM.returning_cut * returns[first]));
}

/** By bar line, the share of its returns at which a section starts. A passage should be cut alike each time. */
function cutInReturns({ bars, chords, lags, sound }: Likeness, sections: Run[]): number[] {
  const cuts = new Set(sections.slice(1).map(([first]) => first));
  const same = sound?.same ?? chords;
  return bars.map((_, bar) => {
    const votes = lags.map((lag) => (Math.abs(lag) >= 8 && bars[bar + lag] ? same(lag, bar - 4, bar + 4) ** 6 : 0));
    return sum(votes.filter((_, at) => cuts.has(bar + lags[at]))) / (sum(votes) + 0.3);
  });
}

/** A section starts at each of `forced`, and each gains `liking`. */
export function bestCutting(totals: number[][], forced: number[], liking = 0): Run[] {
  const best = range(0, totals.length + 1).fill(0);
  const stops = [...best];
  for (const first of range(0, totals.length).reverse()) {
    const candidates = totals[first].map((total, at) => total + best[first + at + 1]);
    best[first] = max(candidates) + liking + (forced.includes(first) ? FORM.forced : 0);
    stops[first] = first + argmax(candidates) + 1;
  }
  const sections: Run[] = [];
  for (let first = 0; first < totals.length; first = stops[first]) sections.push([first, stops[first]]);
  return sections;
}
