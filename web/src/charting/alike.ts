/** Moments that sound alike hold the same chord: chordzoo/decoding/alike.py. */

import { CHORDS, PITCH } from "../settings.js";
import { columnMeans, type Matrix, mean, piecesOf, product, range, softmax, sum } from "./arrays.js";

const { moment, rank, least_likeness, own_weight, floor } = CHORDS.alike;
const THIRDLESS = Math.max(...CHORDS.triads) + 1;
const GROUPS = CHORDS.triads.map((triad) => (triad < 0 ? THIRDLESS : triad));

/** The last frame fills the last moment. */
const frameOf = (frames: Matrix, index: number, place: number) =>
  frames[Math.min(index * moment + place, frames.length - 1)];

function passagesOf(features: Matrix): Float32Array[] {
  const sounds = range(0, Math.ceil(features.length / moment)).map((index) => {
    const levels = PITCH.NOTES.map((bin) => mean(range(0, moment).map((at) => frameOf(features, index, at)[bin])));
    const loudness = mean(levels);
    return levels.map((level) => level - loudness);
  });
  const common = columnMeans(sounds);
  return sounds.map((_, index) => {
    const passage = Float32Array.from(
      [-1, 0, 1].flatMap((step) => common.map((usual, note) => (sounds[index + step]?.[note] ?? usual) - usual)),
    );
    const length = Math.sqrt(product(passage, passage)) + 1e-3;
    return passage.map((value) => value / length);
  });
}

/** The moments that count for this one, with weights that add up to 1. */
function weightsOf(passages: Float32Array[], index: number): [other: number, weight: number][] {
  const likeness = Float32Array.from(passages, (passage) => product(passages[index], passage));
  likeness.fill(0, Math.max(index - 1, 0), index + 2);
  const least = Math.max(likeness.toSorted()[Math.max(likeness.length - rank, 0)], least_likeness);
  const weights = likeness.map((value, other) => (other === index ? own_weight : Math.max(value - least, 0)));
  const total = sum(weights);
  return range(0, weights.length).flatMap((other) => (weights[other] ? [[other, weights[other] / total]] : []));
}

export function withLikeSounds(logits: Matrix, features: Matrix, weight: number): Matrix {
  return piecesOf(logits.length, CHORDS.context.piece).flatMap(([[first, stop], kept]) => {
    const own = logits.slice(first, stop).map((row) => {
      const triads = new Float32Array(THIRDLESS + 1);
      for (const [chord, share] of softmax(row).entries()) triads[GROUPS[chord]] += share;
      return triads;
    });
    const passages = passagesOf(features.slice(first, stop));
    const weights = passages.map((_, index) => weightsOf(passages, index));
    return range(...kept).map((frame) => {
      const [index, place] = [Math.floor((frame - first) / moment), (frame - first) % moment];
      const gains = own[frame - first].map((share, triad) => {
        let usual = 0;
        for (const [other, counts] of weights[index]) usual += counts * frameOf(own, other, place)[triad];
        return weight * Math.log((usual + floor) / (share + floor));
      });
      return logits[frame].map((logit: number, chord: number) => logit + gains[GROUPS[chord]]);
    });
  });
}
