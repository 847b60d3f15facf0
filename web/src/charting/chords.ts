/** Frame scores become a timeline: chordzoo/decoding/decoder.py, for a model's own vocabulary. */

import { labelOf, without } from "../../../chordzoo/exports/player/script/chord.js";
import { CHORDS, type ChordDecoder } from "../settings.js";
import { withLikeSounds } from "./alike.js";
import { argmax, clip, type Matrix, mean, type Row, range, round, runsOf, softmax } from "./arrays.js";
import { weighInContext } from "./context.js";
import { viterbi } from "./paths.js";
import { joined, parsed, type Segment } from "./timeline.js";

export interface FrameScores {
  chords: Matrix;
  bass: Matrix;
  change: Row;
  isInContext?: boolean;
}

const IMPOSSIBLE = -1e4;
const UNKNOWN = CHORDS.labels.indexOf("X");

function nameable(logits: Row): Float32Array {
  const row = new Float32Array(logits);
  if (UNKNOWN >= 0) row[UNKNOWN] = IMPOSSIBLE;
  return row;
}

export const probabilitiesOf = (logits: Matrix): Matrix => logits.map((row) => softmax(nameable(row)));

/** The scores in the light of the whole song, if the decoder's settings ask for that. */
export function inContext(scores: FrameScores, features: Matrix = [], decoder = CHORDS.decoder): FrameScores {
  if (scores.isInContext || !(decoder.repeat_weight || decoder.song_weight || decoder.sound_weight)) return scores;
  let [chords, change]: [Matrix, Row] = [scores.chords.map(nameable), scores.change];
  if (decoder.repeat_weight || decoder.song_weight) ({ chords, change } = weighInContext(chords, change, decoder));
  if (decoder.sound_weight && features.length) chords = withLikeSounds(chords, features, decoder.sound_weight);
  return { ...scores, chords, change, isInContext: true };
}

function evidenceOf(logits: Row, bass: Row, { root_weight }: ChordDecoder): Row {
  const basses = softmax(bass);
  const row = nameable(logits);
  for (let chord = 0; chord < row.length; chord++) {
    row[chord] += root_weight * basses[CHORDS.roots[chord]] - CHORDS.penalties[chord];
  }
  return row;
}

export function confidence(probability: number, { calibration }: ChordDecoder): number {
  if (!calibration) return Math.min(probability, 1);
  const odds = Math.max(probability, 1e-6) / Math.max(1 - probability, 1e-6);
  return 1 / (1 + Math.exp(-calibration[1]) * odds ** -calibration[0]);
}

/** A chord over a bass. A seventh that is in the bass needs no figure: C/B, not Cmaj7/B. */
export function overBass(label: string, bass: number): string {
  const chord = parsed(label);
  const upper = without(chord.tones, [bass]);
  const isPlain =
    CHORDS.decoder.foreign_bass_penalty !== null && bass >= 10 && CHORDS.plain.map(String).includes(String(upper));
  return labelOf({ ...chord, bass, tones: isPlain ? upper : chord.tones });
}

/** Where between two frames' centres the new chord overtakes the old. */
function boundaryOffset(frames: Matrix, old: number, fresh: number): number {
  const [before, after] = frames.map((row) => row[fresh] / (row[old] + row[fresh] + 1e-12));
  return after > before ? clip((0.5 - before) / (after - before) - 0.5, -0.45, 0.45) : 0;
}

/** The bass under one chord, in each of its frames. */
function bassLine(chord: number, bass: Matrix, { bass_change_penalty }: ChordDecoder): number[] {
  const own = parsed(CHORDS.labels[chord]).bass;
  const [intervals, costs] = CHORDS.basses[chord];
  const logits = bass.map((row) => costs.map((cost, at) => row[at] - cost));
  if (bass_change_penalty === null || logits.every((row) => intervals[argmax(row)] === own)) return bass.map(() => own);
  return viterbi(logits, () => bass_change_penalty).map((state) => intervals[state]);
}

export function timelineOf(heard: FrameScores, decoder: ChordDecoder, frameRate: number, duration: number): Segment[] {
  const scores = inContext(heard, [], decoder);
  const probabilities = probabilitiesOf(scores.chords);
  const evidence = scores.chords.map((row, frame) => evidenceOf(row, scores.bass[frame], decoder));
  const penaltyAt = (frame: number) => decoder.change_penalty - decoder.change_weight * scores.change[frame];
  const path = decoder.decoder === "argmax" ? evidence.map(argmax) : viterbi(evidence, penaltyAt);
  const timeAt = (frame: number) => {
    if (frame === path.length) return duration;
    const isRefined = decoder.refine_boundaries && frame > 0 && path[frame] !== path[frame - 1];
    const offset = isRefined
      ? boundaryOffset(probabilities.slice(frame - 1, frame + 1), path[frame - 1], path[frame])
      : 0;
    return Math.min(round((frame + offset) / frameRate, 4), duration);
  };
  const segments = runsOf(path).flatMap(([start, stop]) => {
    const chord = path[start];
    const line = bassLine(chord, scores.bass.slice(start, stop), decoder);
    return runsOf(line).map(([from, to]) => ({
      start: timeAt(start + from),
      end: timeAt(start + to),
      chord: overBass(CHORDS.labels[chord], line[from]),
      score: confidence(mean(range(start + from, start + to).map((frame) => probabilities[frame][chord])), decoder),
    }));
  });
  return joined(segments);
}
