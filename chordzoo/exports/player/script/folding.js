/** Fold a section's bars into lines. Its twin is chordzoo/charts/folding.py, and the site's tests hold the two equal. */

import { BARS_IN_A_ROW, FOLDING } from "./tables.js";

/** @import { ChartBar, Line } from "./chart.js" */

const ROW = BARS_IN_A_ROW;

/**
 * All that a printed bar shows.
 * @param {ChartBar} bar
 */
export const contentOf = ({ metre, key, chords }) =>
  [metre, key, ...chords.flatMap(({ beat, chord, roman }) => [beat, chord, roman])].join(" ");

/**
 * Each line that could start at a bar, the longest first.
 * @type {(contents: string[], first: number) => Required<Line>[]}
 */
function repeatsAt(contents, first) {
  const lines = [];
  for (let length = Math.min(FOLDING.longest_line, contents.length - first); length > 0; length--) {
    if (length <= ROW) lines.push({ first, length, times: 1, ending: 0 });
    for (let times = 2, ending = 0; !ending && first + length * times <= contents.length; times++) {
      const again = first + length * (times - 1);
      const fork = contents.slice(first, first + length).findIndex((bar, step) => bar !== contents[again + step]);
      ending = fork < 0 ? 0 : length - fork;
      if (ending * FOLDING.bars_for_an_ending <= length) lines.push({ first, length, times, ending });
    }
  }
  return lines;
}

/**
 * The lines that take the fewest rows, with a liking for rows of four bars that start where phrases do.
 * A line stays in one key.
 * @param {ChartBar[]} bars The whole song's.
 * @param {number[]} section The index of its first bar, and of the bar after its last.
 * @param {number[]} phrases The indices of the bars at which phrases start.
 * @returns {Line[]}
 */
export function fold(bars, [first, stop], phrases = []) {
  const own = bars.slice(first, stop);
  const contents = own.map(contentOf);
  const starts = phrases.map((bar) => bar - first);
  /** @type {{ cost: number, lines: Line[] }[]} */
  const best = [];
  best[own.length] = { cost: 0, lines: [] };
  for (let at = own.length - 1; at >= 0; at--) {
    best[at] = { cost: Number.POSITIVE_INFINITY, lines: [] };
    const phrase = Math.max(0, ...starts.filter((start) => start <= at));
    for (const line of repeatsAt(contents, at)) {
      const end = at + line.length * line.times;
      if (own.slice(at, end).some(({ key }) => key !== own[at].key)) continue;
      const split = starts.filter((start) => at < start && start < end && ((start - at) % line.length) % ROW);
      const cost =
        Math.ceil(line.length / ROW) +
        (line.length % ROW ? FOLDING.odd_length : 0) +
        ((at - phrase) % ROW ? FOLDING.off_the_grid : 0) +
        (line.ending ? FOLDING.ending : 0) +
        split.length * FOLDING.split_phrase +
        best[end].cost;
      if (cost < best[at].cost - 1e-4) best[at] = { cost, lines: [{ ...line, first: first + at }, ...best[end].lines] };
    }
  }
  return best[0].lines;
}
