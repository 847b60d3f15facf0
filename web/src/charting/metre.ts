/** From beats to their metre and their places in the bar. Its twin, which says why, is chordzoo/decoding/metre.py. */

import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import { METRE } from "../settings.js";
import { clip, mean, range, sum } from "./arrays.js";
import { crfPath } from "./paths.js";

export interface Place {
  metre: string;
  position: number;
}

export const isCompound = (metre: string): boolean => beatsIn(metre) !== Number.parseInt(metre, 10);

/** What going from one place to the next costs, in half bars. */
function step({ metre, position }: Place, next: Place): number {
  if (next.position > 1) return next.metre === metre && next.position === position + 1 ? 0 : Number.POSITIVE_INFINITY;
  const short = position === beatsIn(metre) ? 0 : 2 * position === beatsIn(metre) ? 1 : METRE.uneven_bar;
  return short + Number(next.metre !== metre);
}

/** From the tracker's logits on each beat, and its probability of a new chord. */
export function placesOf(downbeats: number[], compound: number[], changes: number[], given: string | null): Place[] {
  const costs: [string, number][] = given ? [[given, 0]] : METRE.metres;
  const places = costs.flatMap(([metre, cost]) =>
    range(1, beatsIn(metre) + 1).map((position) => ({ metre, position, cost, inThirds: isCompound(metre) })),
  );
  const steps = places.map((place) => places.map((next) => step(place, next)));
  const usual = mean(changes);
  const scores = downbeats.map((logit, at) => {
    const vote = clip(logit, -METRE.surest, METRE.surest) + METRE.change_weight * (changes[at] - usual);
    const thirds = METRE.compound_weight * clip(compound[at], -METRE.surest, METRE.surest);
    return places.map(({ position, cost, inThirds }) => (position === 1 ? vote : 0) + (inThirds ? thirds : 0) - cost);
  });
  const [strict, freer] = [1, 0.5].map((share) => {
    const gains = steps.map((row) => row.map((cost) => -share * METRE.odd_bar_penalty * cost));
    const path = crfPath(scores, gains);
    return { path, total: sum(path.map((state, at) => scores[at][state] + (at && gains[path[at - 1]][state]))) };
  });
  const { path } = freer.total - METRE.habit * METRE.odd_bar_penalty > strict.total ? freer : strict;
  return path.map((state) => places[state]);
}
