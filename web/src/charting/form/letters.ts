/** Which sections are returns of one another. Its twin is chordzoo/charts/form/letters.py. */

import { BARS_IN_A_ROW } from "../../../../chordzoo/exports/player/script/tables.js";
import { FORM, FORM_WEIGHTS as WEIGHTS } from "../../settings.js";
import { argmax, columnMeans, dot, max, mean, type Run, range, sum } from "../arrays.js";
import { type Likeness, NO_ROOT, norm, type Same } from "./likeness.js";

/** For each section, the log odds that it is like each earlier one within reach. */
export type Odds = Map<number, number>[];

export const sizeOf = ([first, stop]: Run): number => stop - first;

/** How alike two sections are: at their best alignment, at their starts, and bar by bar in any order. */
function matches(same: Same, ours: Run, theirs: Run): number[] {
  const block = range(...ours).map((bar) => range(...theirs).map((other) => same(other - bar, bar)));
  const diagonal = (offset: number) => block.flatMap((row, at) => row[at + offset] ?? []);
  const aligned = max(range(1 - sizeOf(ours), sizeOf(theirs)).map((offset) => sum(diagonal(offset))));
  const [shorter, longer] = [Math.min, Math.max].map((choose) => aligned / choose(sizeOf(ours), sizeOf(theirs)));
  const unordered = [mean(block.map(max)), mean(block[0].map((_, at) => max(block.map((row) => row[at]))))];
  return [shorter, shorter ** 4, longer, mean(diagonal(0).slice(0, BARS_IN_A_ROW)), ...unordered.sort((a, b) => a - b)];
}

export function oddsOf({ chords, reach, roots, sound }: Likeness, sections: Run[]): Odds {
  const shares = sections.map((section) => {
    const degrees = roots[1].slice(...section).flat();
    return range(0, NO_ROOT + 1).map((degree) => degrees.filter((one) => one === degree).length / degrees.length);
  });
  const spectra = sound ? sections.map((section) => columnMeans(sound.notes.slice(...section).flat())) : [];

  function odds(first: number, second: number): number {
    const [ours, theirs] = [sections[first], sections[second]];
    const facts = [first === 0, second === sections.length - 1, second === first + 1].map(Number);
    const places = [1, Math.abs(Math.log(sizeOf(ours) / sizeOf(theirs))), ...facts];
    const moved = sum(shares[first].map((share, at) => Math.abs(share - shares[second][at])));
    const total = dot([...places, ...matches(chords, ours, theirs), moved], WEIGHTS.pairs);
    if (!sound) return total;
    const [a, b] = [spectra[first], spectra[second]];
    const singing = Math.abs(mean(sound.singing.slice(...ours)) - mean(sound.singing.slice(...theirs)));
    const colours = [Math.abs(mean(a) - mean(b)), dot(a, b) / (norm(a) * norm(b) + 1e-3), singing];
    return dot([total, ...places, ...matches(sound.same, ours, theirs), ...colours], WEIGHTS.sound_pairs);
  }

  return sections.map(([, stop], second) => {
    const near = range(0, second).filter((first) => stop - sections[first][0] <= reach);
    return new Map(near.map((first) => [first, odds(first, second)]));
  });
}

/** Each section joins the earlier ones that it is most like on average. A kind is the index of its first section. */
export function kindsOf(odds: Odds): number[] {
  const kinds: number[] = [];
  for (const [index, others] of odds.entries()) {
    const votes = new Map([[index, [FORM.alike]]]);
    for (const [other, value] of others) votes.set(kinds[other], [...(votes.get(kinds[other]) ?? []), value]);
    kinds.push([...votes.keys()][argmax([...votes.values()].map(mean))]);
  }
  return kinds;
}

/** A to Z in the order of first appearance, and then A2. */
export function lettersOf(kinds: number[]): string[] {
  const distinct = [...new Set(kinds)];
  return kinds
    .map((kind) => distinct.indexOf(kind))
    .map((number) => String.fromCharCode(65 + (number % 26)) + (number < 26 ? "" : Math.floor(number / 26) + 1));
}
