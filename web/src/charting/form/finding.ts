/** A song's whole form from its bars. Its twin is chordzoo/charts/form/finding.py. */

import { BARS_IN_A_ROW } from "../../../../chordzoo/exports/player/script/tables.js";
import { FORM } from "../../settings.js";
import { last, type Run } from "../arrays.js";
import { kindsOf, lettersOf, oddsOf, sizeOf } from "./letters.js";
import type { Likeness } from "./likeness.js";
import { chooseNames, nameChances } from "./names.js";
import { bestCutting, sectionTotals } from "./sections.js";

/** Two of these running are one. */
const NEVER_TWICE = ["intro", "bridge", "solo", "outro"];

export interface Form {
  sections: Run[];
  labels: string[];
  names: (string | null)[];
  /** The bars at which phrases start. */
  phrases: number[];
}

/** Bars that are left over from the first section's rows stand before them, if they lead to the tonic. */
function firstPhrase({ roots: [, degrees] }: Likeness, [, stop]: Run): number {
  const lead = stop % BARS_IN_A_ROW;
  return stop > 2 * BARS_IN_A_ROW && degrees[lead][0] === 0 && degrees[0][0] !== 0 ? lead : 0;
}

function kindsAndNames(likeness: Likeness, sections: Run[]): { kind: number; name: string | null; span: Run }[] {
  const odds = oddsOf(likeness, sections);
  const kinds = kindsOf(odds);
  const [fewest, most] = FORM.sections_in_a_song;
  const seconds = last(likeness.bars).end - likeness.bars[0].start;
  const isSong = fewest <= sections.length && sections.length <= most && seconds >= FORM.shortest_song;
  const names =
    isSong && (likeness.sound || new Set(kinds).size > 1)
      ? chooseNames(nameChances(likeness, sections, odds), kinds)
      : [];
  return sections.map((span, at) => ({ kind: kinds[at], name: names[at] ?? null, span }));
}

/** A section starts at each of `forced`. */
export function findForm(likeness: Likeness, forced: number[]): Form {
  const totals = sectionTotals(likeness);
  const sections = bestCutting(totals, forced);
  const keyOf = (span: Run) => likeness.bars[span[0] + (sizeOf(span) >> 1)].key;
  const joined: ReturnType<typeof kindsAndNames> = [];
  for (const { kind, name, span } of kindsAndNames(likeness, sections)) {
    const before = joined.at(-1);
    if (before && !forced.includes(span[0])) {
      const goesOn = (name || kind === before.kind) && Math.min(sizeOf(before.span), sizeOf(span)) <= BARS_IN_A_ROW;
      const isAlike = before.name === name && keyOf(before.span) === keyOf(span);
      if (sizeOf(span) === 1 || (isAlike && (goesOn || NEVER_TWICE.includes(String(name))))) {
        if (sizeOf(before.span) < sizeOf(span)) before.kind = kind;
        before.span = [before.span[0], span[1]];
        continue;
      }
    }
    joined.push({ kind, name, span });
  }
  const starts = [firstPhrase(likeness, sections[0]), ...sections.map(([first]) => first)];
  return {
    sections: joined.map(({ span }) => span),
    labels: lettersOf(joined.map(({ kind }) => kind)),
    names: joined.map(({ name }) => name),
    phrases: bestCutting(totals, starts, FORM.phrase_liking).map(([first]) => first),
  };
}
