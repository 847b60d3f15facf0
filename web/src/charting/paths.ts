/** The best path through (frames, states) scores: chordzoo/decoding/paths.py. */

import { argmax, type Matrix, range } from "./arrays.js";

/** Staying is free, and any change at a frame costs `penaltyAt` that frame. */
export function viterbi(scores: Matrix, penaltyAt: (frame: number) => number): number[] {
  const floors = scores.map((_, frame) => -Math.max(penaltyAt(frame), 0));
  const totals = scores.map((row) => new Float32Array(row));
  const leaders = totals.map((row, frame) => {
    const previous = totals[frame - 1];
    if (previous)
      for (let state = 0; state < row.length; state++) row[state] += Math.max(previous[state], floors[frame]);
    const leader = argmax(row);
    const best = row[leader];
    for (let state = 0; state < row.length; state++) row[state] -= best;
    return leader;
  });
  const path = [...leaders];
  for (let frame = path.length - 1; frame > 0; frame--) {
    if (totals[frame - 1][path[frame]] >= Math.fround(floors[frame])) path[frame - 1] = path[frame];
  }
  return path;
}

/** `steps[from][to]` is added for each step. Any state may be the first or the last. */
export function crfPath(scores: Matrix, steps: number[][]): number[] {
  const states = range(0, steps.length);
  let totals = [...scores[0]];
  const origins = scores.slice(1).map((row) => {
    const best = states.map((to) => argmax(totals.map((total, from) => total + steps[from][to])));
    totals = best.map((from, to) => totals[from] + steps[from][to] + row[to]);
    return best;
  });
  const path = [argmax(totals)];
  for (const origin of origins.reverse()) path.push(origin[path[path.length - 1]]);
  return path.reverse();
}
