/** Fold a section's bars into lines, as in chordzoo/charts/folding.py. The site's tests hold the two equal. */

import { FOLDING } from "./tables.js";

/** @import { ChartBar, Line } from "./chart.js" */

const ROW = FOLDING.BARS_IN_A_ROW;

/**
 * All that a printed bar shows.
 * @param {ChartBar} bar
 */
export const contentOf = ({ metre, key, chords }) =>
  [metre, key, ...chords.flatMap(({ beat, chord, roman }) => [beat, chord, roman])].join(" ");

/**
 * The lines that take the fewest rows, with a liking for phrases of four bars. A line stays in one key.
 * @param {ChartBar[]} bars The whole song's.
 * @param {number[]} section The index of its first bar, and of the bar after its last.
 * @returns {Line[]}
 */
export function fold(bars, [first, stop]) {
  const contents = bars.map(contentOf);
  /** @type {{ cost: number, lines: Line[] }[]} */
  const best = [];
  best[stop] = { cost: 0, lines: [] };
  for (let at = stop - 1; at >= first; at--) {
    best[at] = { cost: Number.POSITIVE_INFINITY, lines: [] };
    for (let length = Math.min(FOLDING.LONGEST_LINE, stop - at); length > 0; length--) {
      if (bars.slice(at, at + length).some(({ key }) => key !== bars[at].key)) continue;
      const cost =
        Math.ceil(length / ROW) +
        (length % ROW ? FOLDING.ODD_LENGTH : 0) +
        ((at - first) % ROW ? FOLDING.OFF_THE_GRID : 0);
      /** @param {number} times */
      const pass = (times) => contents.slice(at + length * (times - 1), at + length * times).join("|");
      for (let times = 1; at + length * times <= stop && pass(times) === pass(1); times++) {
        const rest = best[at + length * times];
        if ((times > 1 || length <= ROW) && cost + rest.cost < best[at].cost - 1e-4)
          best[at] = { cost: cost + rest.cost, lines: [{ first: at, length, times, ending: 0 }, ...rest.lines] };
      }
    }
  }
  return best[first].lines;
}
