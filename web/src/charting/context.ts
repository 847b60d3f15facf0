/** What the rest of a song says of each frame: chordzoo/decoding/context.py. */

import { CHORDS, type ChordDecoder } from "../settings.js";
import { argmax, clip, type Matrix, piecesOf, product, type Row, range, sigmoid, softmax } from "./arrays.js";

/** How many frames later a block's repeat lies, and how far it is believed. */
type Repeat = [lag: number, weight: number];

const { block, reach, stride, nearest, repeats, least_likeness, floor, piece } = CHORDS.context;
const SURE = 1e-6;
const TRIADS = Math.max(...CHORDS.triads) + 1;

function triadsOf(shares: Row): Float32Array {
  const triads = new Float32Array(TRIADS);
  for (const [chord, triad] of CHORDS.triads.entries()) if (triad >= 0) triads[triad] += shares[chord];
  return triads.map(Math.sqrt);
}

function repeatsByBlock(triads: Float32Array[]): Repeat[][] {
  const offsets = range(-reach, reach + 1).filter((_, at) => at % stride === 0);
  const passages = triads.map((_, frame) => {
    const passage = new Float32Array(offsets.length * TRIADS);
    for (const [at, offset] of offsets.entries()) passage.set(triads[frame + offset] ?? [], at * TRIADS);
    const length = Math.sqrt(product(passage, passage)) + 1e-6;
    return passage.map((value) => value / length);
  });
  return range(0, Math.ceil(triads.length / block)).map((index) => {
    const centre = Math.min(index * block + (block >> 1), triads.length - 1);
    const likeness = Float32Array.from(passages, (passage) => product(passages[centre], passage));
    let found = centre;
    return range(0, repeats).map((): Repeat => {
      likeness.fill(0, Math.max(found + 1 - nearest, 0), found + nearest);
      found = argmax(likeness);
      return [found - centre, Math.max(likeness[found] - least_likeness, 0) / (1 - least_likeness)];
    });
  });
}

function withRepeats(values: Matrix, found: Repeat[][]): Float32Array[] {
  return values.map((own, frame) => {
    const total = new Float32Array(own);
    let weights = 1;
    for (const [lag, weight] of found[Math.floor(frame / block)]) {
      const repeat = values[clip(frame + lag, 0, values.length - 1)];
      for (let at = 0; at < total.length; at++) total[at] += weight * repeat[at];
      weights += weight;
    }
    return total.map((value) => value / weights);
  });
}

export function weighInContext(logits: Matrix, change: Row, { repeat_weight, song_weight }: ChordDecoder) {
  const weighed = { chords: [] as Matrix, change: [] as number[] };
  for (const [[first, stop], kept] of piecesOf(logits.length, piece)) {
    const shares = logits.slice(first, stop).map(softmax);
    const found = repeatsByBlock(shares.map(triadsOf));
    const usual = withRepeats(shares, found);
    const changes = withRepeats(
      range(first, stop).map((frame) => [sigmoid(change[frame])]),
      found,
    );
    const ownChords = usual[0].map((_, chord) =>
      Math.log(usual.reduce((total, row) => total + row[chord], 0) / usual.length + floor),
    );
    for (const frame of range(...kept)) {
      const mixed = (share: number, chord: number) =>
        (1 - repeat_weight) * logits[frame][chord] + repeat_weight * Math.log(share + floor);
      weighed.chords.push(usual[frame - first].map((share, at) => mixed(share, at) + song_weight * ownChords[at]));
      const both = clip((sigmoid(change[frame]) + changes[frame - first][0]) / 2, SURE, 1 - SURE);
      weighed.change.push(Math.log(both / (1 - both)));
    }
  }
  return weighed;
}
