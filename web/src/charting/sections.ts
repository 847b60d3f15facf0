/** A song's sections, and their letters: chordzoo/charts/sections.py. */

import { SECTIONS } from "../settings.js";
import { argmax, dot, max, type Run, range } from "./arrays.js";
import { Cues, rootsOf, shareEqual } from "./cues.js";
import type { Bar } from "./timeline.js";

/** The best way to cut the bars. A section starts at each of `forced`. */
export function findSections(bars: Bar[], forced: number[]): Run[] {
  if (!bars.length) return [];
  const cues = new Cues(bars);
  const best = range(0, bars.length + 1).fill(0);
  const stops = [...best];
  for (const first of range(0, bars.length).reverse()) {
    const start = dot(cues.ofStart(first), SECTIONS.starts) + (forced.includes(first) ? SECTIONS.FORCED : 0);
    const totals = range(1, Math.min(SECTIONS.LONGEST_SECTION, bars.length - first) + 1).map((length) => {
      const place = first + length === bars.length ? 2 : Math.min(first, 1);
      const span = dot(cues.ofSpan(first, length), SECTIONS.spans[SECTIONS.LENGTH_CLASSES[length - 1]]);
      return start + span + SECTIONS.lengths[place][length - 1] + best[first + length];
    });
    [best[first], stops[first]] = [max(totals), first + argmax(totals) + 1];
  }
  const sections: Run[] = [];
  for (let first = 0; first < bars.length; first = stops[first]) sections.push([first, stops[first]]);
  return sections;
}

/** Each takes the label of the most similar one before it, if that is similar enough, or else the next letter. */
export function nameSections(bars: Bar[], sections: Run[]): string[] {
  const roots = rootsOf(bars);
  const similarity = (...pair: Run[]) => {
    const [shorter, longer] = pair.map(([first, stop]) => stop - first).sort((a, b) => a - b);
    const shares = roots.map((rows) => {
      const [ours, theirs] = pair.map(([first]) => rows.slice(first, first + shorter).flat());
      return shareEqual(ours, theirs);
    });
    return max(shares) * (shorter / longer) ** SECTIONS.LENGTH_EXPONENT;
  };
  const labels: string[] = [];
  sections.forEach((section, index) => {
    const earlier = range(Math.max(0, index - SECTIONS.SECTIONS_REMEMBERED), index);
    const similarities = earlier.map((other) => similarity(section, sections[other]));
    const count = new Set(labels).size;
    const fresh = String.fromCharCode(65 + (count % 26)) + (count < 26 ? "" : Math.floor(count / 26) + 1);
    labels.push(max(similarities) >= SECTIONS.ALIKE ? labels[earlier[argmax(similarities)]] : fresh);
  });
  return labels;
}
