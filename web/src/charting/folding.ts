/** Settle doubtful chords by their repeats, and fold the bars that are then alike: chordzoo/charts/folding.py. */

import type { Line } from "../../../chordzoo/exports/player/script/chart.js";
import { inGroups } from "../../../chordzoo/exports/player/script/song.js";
import { triadOf } from "../../../chordzoo/exports/player/script/symbols.js";
import { SURE } from "../../../chordzoo/exports/player/script/tables.js";
import { FOLDING } from "../settings.js";
import { argmax, mean, type Run, range, round, sum } from "./arrays.js";
import { type Bar, type BarChord, parsed } from "./timeline.js";

const ROW = FOLDING.BARS_IN_A_ROW;

/** All that a printed bar shows. */
export const contentOf = ({ metre, key, chords }: Bar): string =>
  [metre, key, ...chords.flatMap(({ beat, chord }) => [beat, chord])].join(" ");

const chordAt = (bar: Bar, beat: number): BarChord => bar.chords.findLast((part) => part.beat <= beat) ?? bar.chords[0];

const oddsOf = (part: BarChord) => new Map([part, ...part.alternatives].map(({ chord, score }) => [chord, score]));

/** The share of the beats on which the bars have the same root. */
function agreement(pairs: Bar[][]): number {
  const equal = pairs.flatMap(([ours, theirs]) =>
    ours.beats.map((_, at) => {
      const [root, other] = [ours, theirs].map((bar) => parsed(chordAt(bar, ours.first_beat + at).chord).root);
      return Number(ours.metre === theirs.metre && root === other);
    }),
  );
  return mean(equal);
}

/** How likely a chord must itself have been heard to be. Another colour of the same triad needs little. */
function leastFor(rival: string, { chord, score }: BarChord): number {
  const [ours, theirs] = [chord, rival].map(parsed);
  const colour = String(theirs.tones);
  if (colour !== String(ours.tones) && !FOLDING.COMMON.some((tones) => String(tones) === colour)) return Infinity;
  const isColour = ours.root === theirs.root && triadOf(ours) === triadOf(theirs);
  return Math.max(FOLDING.LEAST_PROBABILITY, isColour ? 0 : FOLDING.NEAR_TIE * score);
}

function settled(bar: Bar, repeats: Bar[]): Bar {
  const voters = [bar, ...repeats.filter(({ metre }) => metre === bar.metre)];
  if (voters.length === 1) return bar;
  const chords = bar.chords.map((part, at) => {
    if (part.score >= SURE) return part;
    const stop = bar.chords[at + 1]?.beat ?? bar.first_beat + bar.beats.length;
    const beats = range(0, Math.ceil(stop - part.beat)).map((step) => part.beat + step);
    const votes = voters.flatMap((voter) => beats.map((beat) => oddsOf(chordAt(voter, beat))));
    const own = [...oddsOf(part)].map(([chord, score]) => ({ chord, score }));
    const allowed = own.filter(({ chord, score }) => chord === part.chord || score >= leastFor(chord, part));
    const winner = allowed[argmax(allowed.map(({ chord }) => sum(votes.map((vote) => vote.get(chord) ?? 0))))];
    return {
      ...part,
      ...winner,
      alternatives: own.filter((other) => other !== winner).sort((a, b) => b.score - a.score),
    };
  });
  return { ...bar, chords: chords.filter(({ chord }, at) => chord !== chords[at - 1]?.chord) };
}

/** Give each doubtful chord the reading that it and its repeats together find likeliest. */
export function settle(bars: Bar[], sections: Run[], labels: string[]): Bar[] {
  const repeats = new Map(bars.map((bar) => [bar, [] as Bar[]]));
  const phrases = sections.flatMap((section, at) =>
    inGroups(bars.slice(...section), ROW).map((phrase) => ({ phrase, label: labels[at] })),
  );
  phrases.forEach(({ phrase, label }, index) => {
    const alike = phrases.slice(0, index).filter((other) => other.label === label);
    for (const earlier of alike.slice(-FOLDING.MOST_REPEATS)) {
      const pairs = earlier.phrase.slice(0, phrase.length).map((bar, at) => [bar, phrase[at]]);
      if (pairs.length < 2 || agreement(pairs) < FOLDING.LEAST_AGREEMENT) continue;
      for (const [ours, theirs] of pairs) {
        repeats.get(ours)?.push(theirs);
        repeats.get(theirs)?.push(ours);
      }
    }
  });
  return [...repeats].map(([bar, others]) => settled(bar, others));
}

/** The lines that take the fewest rows, with a liking for phrases of four bars. A line stays in one key. */
export function fold(bars: Bar[], [first, stop]: Run): Line[] {
  const contents = bars.map(contentOf);
  const best: { cost: number; lines: Line[] }[] = [];
  best[stop] = { cost: 0, lines: [] };
  for (const at of range(first, stop).reverse()) {
    const options: typeof best = [];
    for (const length of range(1, Math.min(FOLDING.LONGEST_LINE, stop - at) + 1).reverse()) {
      if (bars.slice(at, at + length).some(({ key }) => key !== bars[at].key)) continue;
      const cost =
        Math.ceil(length / ROW) +
        (length % ROW ? FOLDING.ODD_LENGTH : 0) +
        ((at - first) % ROW ? FOLDING.OFF_THE_GRID : 0);
      const pass = (times: number) => contents.slice(at + length * (times - 1), at + length * times).join("|");
      for (let times = 1; at + length * times <= stop && pass(times) === pass(1); times++) {
        const rest = best[at + length * times];
        if (times > 1 || length <= ROW)
          options.push({ cost: cost + rest.cost, lines: [{ first: at, length, times }, ...rest.lines] });
      }
    }
    best[at] = options[argmax(options.map(({ cost }) => -round(cost, 3)))];
  }
  return best[first].lines;
}
