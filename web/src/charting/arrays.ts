/** The little of NumPy that the ports need. Ties go to the first index, as they do there. */

export type Row = Float32Array | number[];
export type Matrix = Row[];
/** From `start` up to but not including `stop`. */
export type Run = [start: number, stop: number];

export const range = (start: number, stop: number): number[] =>
  Array.from({ length: Math.max(stop - start, 0) }, (_, at) => start + at);

export const rowsOf = (values: Float32Array, width: number): Matrix =>
  range(0, values.length / width).map((row) => values.subarray(row * width, (row + 1) * width));

export function sum(values: Row): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

export function dot(first: number[], second: Row): number {
  let total = 0;
  for (let at = 0; at < first.length; at++) total += first[at] * second[at];
  return total;
}

/** `dot` for typed arrays alone, which keeps it quick in the longest loops. */
export function product(first: Float32Array, second: Float32Array): number {
  let total = 0;
  for (let at = 0; at < first.length; at++) total += first[at] * second[at];
  return total;
}

export function argmax(values: Row): number {
  let best = 0;
  for (let at = 1; at < values.length; at++) if (values[at] > values[best]) best = at;
  return best;
}

export const max = (values: Row): number => values[argmax(values)];
export const mean = (values: Row): number => sum(values) / values.length;
export const columnMeans = (rows: Row[]): number[] => Array.from(rows[0], (_, at) => mean(rows.map((row) => row[at])));
export const diff = (values: number[], lag = 1): number[] => values.slice(lag).map((value, at) => value - values[at]);
export const clip = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);
export const sigmoid = (logit: number): number => 0.5 + 0.5 * Math.tanh(logit / 2);
export const last = <T>(items: T[]): T => items[items.length - 1];
export const pairwise = (edges: number[]): Run[] => edges.slice(1).map((stop, at) => [edges[at], stop]);

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

/** As Python rounds: by the number's exact value, and a true half to the even digit. */
export function round(value: number, digits = 0): number {
  const isHalf = Number.isInteger(value * 2 ** (digits + 1)) && !Number.isInteger(value * 2 ** digits);
  return isHalf ? (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits : Number(value.toFixed(digits));
}

export function softmax(logits: Row): Float32Array {
  const top = max(logits);
  const odds = new Float32Array(logits.length);
  for (let at = 0; at < odds.length; at++) odds[at] = Math.exp(logits[at] - top);
  const total = sum(odds);
  for (let at = 0; at < odds.length; at++) odds[at] /= total;
  return odds;
}

/** A song whole, or a long recording in pieces with half as much again on both sides. */
export function piecesOf(frames: number, piece: number): [seen: Run, kept: Run][] {
  const size = frames <= 2 * piece ? frames : piece;
  return range(0, Math.ceil(frames / size)).map((index) => {
    const [start, stop] = [index * size, Math.min((index + 1) * size, frames)];
    return [
      [Math.max(start - (piece >> 1), 0), Math.min(stop + (piece >> 1), frames)],
      [start, stop],
    ];
  });
}

/** Each stretch of equal values. */
export const runsOf = <T>(values: T[]): Run[] =>
  pairwise([...range(0, values.length).filter((at) => !at || values[at] !== values[at - 1]), values.length]);

/** Of (item, weight) pairs, the item with the most weight in all. */
export function heaviest<T>(pairs: [T | null, number][]): T | null {
  const weights = new Map<T, number>();
  for (const [item, weight] of pairs) if (item !== null) weights.set(item, (weights.get(item) ?? 0) + weight);
  return [...weights.keys()][argmax([...weights.values()].map((weight) => round(weight, 6)))] ?? null;
}
