/** From the tracker's logits to beats, and then bars. Its twin is chordzoo/decoding/beats.py. */

import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import type { Hints } from "../messages.js";
import { BEATS, METRE, PULSE } from "../settings.js";
import { clip, diff, last, type Matrix, median, pairwise, type Row, type Run, range, sigmoid, sum } from "./arrays.js";
import { isCompound, placesOf } from "./metre.js";
import { findBeats, followBeats, timeOf } from "./pulse.js";

/** Each beat's time, its position in the bar and the metre of its passage. */
export interface Beats {
  times: number[];
  positions: number[];
  metres: string[];
}

const [BEAT, DOWNBEAT, COMPOUND] = [0, 1, 2];

/** The runs of beats between pauses in the pulse. */
export function stretchesOfBeats(times: number[]): Run[] {
  const waits = diff(times);
  const longest = BEATS.LONGEST_BEAT * median(waits);
  const pauses = range(1, times.length).filter((at) => waits[at - 1] > longest);
  return times.length ? pairwise([0, ...pauses, times.length]) : [];
}

export function tempoOfBeats(times: number[]): number | null {
  const span = clip(Math.floor(times.length / 4), 1, 8);
  return times.length < 2 ? null : (60 * span) / median(diff(times, span));
}

/** The summed probability of a change between two times. A frame's change is at its start. */
export function changesBetween(start: number, end: number, changes: Row, frameRate: number): number {
  const [from, to] = [start, end].map((time) => clip(time * frameRate + 0.5, 0, changes.length));
  const frames = range(Math.floor(from), Math.ceil(to));
  return sum(frames.map((at) => changes[at] * (Math.min(at + 1, to) - Math.max(at, from))));
}

/** How likely the chord is to change on each beat. A change half-way between two speaks for both. */
function changesOn(times: number[], changes: Row): number[] {
  if (times.length < 2) return times.map(() => 0);
  const [waits, [near, far], [pushed, late]] = [diff(times), METRE.offbeat, METRE.offbeat_shares];
  return times.map((time, at) => {
    const [before, after] = [waits[Math.max(at - 1, 0)], waits[at] ?? last(waits)];
    const edges = [time - far * before, time - near * before, time + near * after, time + far * after];
    const [earlier, on, later] = pairwise(edges).map((span) => changesBetween(...span, changes, BEATS.CHANGE_RATE));
    return Math.min(pushed * earlier + on + late * later, 1);
  });
}

function timesOf(logits: Matrix, changes: Row, { tempo, metre }: Hints): number[] {
  const ratio = Math.round(BEATS.FRAME_RATE / BEATS.CHANGE_RATE);
  const cues = {
    strength: logits.map((row) => sigmoid(row[BEAT])),
    downbeats: logits.map((row) => sigmoid(row[DOWNBEAT])),
    changes: logits.map((_, frame) => (changes[Math.floor((frame + ratio / 2) / ratio)] ?? 0) / ratio),
  };
  const isDotted = metre !== null && isCompound(metre);
  const inEighths = metre !== null && !isDotted && beatsIn(metre) > 4 && Number(metre.split("/")[1]) >= 8;
  const frames = tempo
    ? followBeats(cues, isDotted && tempo > PULSE.fastest_dotted ? tempo / 3 : tempo)
    : findBeats(cues, inEighths);
  return frames.map((frame) => timeOf(frame, cues.strength));
}

/** `changes` is the probability of a new chord in each of the chord model's frames. */
export function decodeBeats(logits: Matrix, changes: Row, hints: Hints): Beats {
  const times = timesOf(logits, changes, hints);
  const heard = times.map((time) => logits[clip(Math.trunc(time * BEATS.FRAME_RATE), 0, logits.length - 1)]);
  const places = stretchesOfBeats(times).flatMap((run) => {
    const [downbeats, compound] = [DOWNBEAT, COMPOUND].map((column) => heard.slice(...run).map((row) => row[column]));
    return placesOf(downbeats, compound, changesOn(times.slice(...run), changes), hints.metre);
  });
  const inEighths = !hints.metre && (tempoOfBeats(times) ?? 0) > METRE.eighths;
  const metres = places.map(({ metre }) => (inEighths && metre === "7/4" ? "7/8" : metre));
  return { times, positions: places.map(({ position }) => position), metres };
}
