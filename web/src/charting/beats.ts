/** From the tracker's logits to beats and their places in the bar: chordzoo/decoding/beats.py. */

import { beatsIn } from "../../../chordzoo/exports/player/script/song.js";
import type { Hints } from "../messages.js";
import { BEATS } from "../settings.js";
import {
  argmax,
  clip,
  diff,
  heaviest,
  last,
  type Matrix,
  max,
  mean,
  median,
  pairwise,
  type Row,
  type Run,
  range,
  round,
  runsOf,
  sigmoid,
  sum,
} from "./arrays.js";
import { crfPath, viterbi } from "./paths.js";

export interface Beats {
  times: number[];
  positions: number[];
  metre: string | null;
}

const NEVER = -1e9;
const { decoder, FRAME_RATE } = BEATS;

/** The runs of beats between pauses in the pulse. */
export function stretchesOfBeats(times: number[]): Run[] {
  const waits = diff(times);
  const longest = BEATS.LONGEST_BEAT * median(waits);
  const pauses = range(1, times.length).filter((at) => waits[at - 1] > longest);
  return times.length ? pairwise([0, ...pauses, times.length]) : [];
}

export function tempoOf(times: number[]): number | null {
  const span = clip(Math.floor(times.length / 4), 1, 8);
  return times.length < 2 ? null : round((60 * span) / median(diff(times, span)), 1);
}

/** The frames of the best beats from end to end. A state is a beat with the wait until the next. */
function chain(strength: number[], accents: number[], tempo: number | null): number[] {
  const [slowest, fastest] = tempo ? [tempo / BEATS.HINT_LEEWAY, tempo * BEATS.HINT_LEEWAY] : BEATS.TEMPOS;
  const waits = range(Math.floor((60 * FRAME_RATE) / fastest), Math.ceil((60 * FRAME_RATE) / slowest) + 1);
  const costs = waits.map((next) =>
    Float32Array.from(
      waits,
      (wait) => (decoder.tempo_change_penalty * Math.max(Math.abs(wait - next) - 0.8, 0) * 2) / (wait + next),
    ),
  );
  const totals: Float32Array[] = [];
  // Beats before the start are free.
  const arriving = (frame: number) => waits.map((wait, state) => (frame < wait ? 0 : totals[frame - wait][state]));
  strength.forEach((here, frame) => {
    const peak = Math.max(
      max(strength.slice(Math.max(frame - BEATS.PEAK_REACH, 0), frame + BEATS.PEAK_REACH + 1)),
      1e-6,
    );
    const gain =
      Math.log((here / peak + BEATS.FLOOR) / decoder.beat_threshold) * Math.min(peak / BEATS.FAINT, 1) + accents[frame];
    const before = arriving(frame);
    const row = new Float32Array(waits.length);
    for (let next = 0; next < row.length; next++) {
      let best = NEVER;
      for (let state = 0; state < row.length; state++) best = Math.max(best, before[state] - costs[next][state]);
      row[next] = Math.fround(best) + gain;
    }
    totals.push(row);
  });
  const endings = range(strength.length - last(waits), strength.length).flatMap((frame) =>
    waits.flatMap((wait, state) => (frame + wait >= strength.length ? { frame, state } : [])),
  );
  let { frame, state } = endings[argmax(endings.map((end) => totals[end.frame]?.[end.state] ?? 0))];
  const frames = [];
  while (frame >= 0) {
    frames.push(frame);
    const into = costs[state];
    state = argmax(arriving(frame).map((total, from) => Math.fround(total - into[from])));
    frame -= waits[state];
  }
  return frames.reverse();
}

/** The beats of the passages that have a pulse. */
function steady(frames: number[], strength: number[]): number[] {
  if (frames.length < BEATS.FEWEST_BEATS) return [];
  const heard = frames.map((frame) => max(strength.slice(Math.max(frame - 1, 0), frame + 2)));
  const choices = heard.map((beat) => [decoder.pulse_threshold, beat]);
  const hasPulse = viterbi(choices, () => decoder.pulse_change_penalty);
  return runsOf(hasPulse).flatMap(([start, stop]) => {
    const audible = range(start, stop).filter((at) => heard[at] > decoder.pulse_threshold / 2);
    return hasPulse[start] && audible.length >= BEATS.FEWEST_BEATS ? frames.slice(audible[0], last(audible) + 1) : [];
  });
}

/** Seconds: the centre of the probability within two frames of a beat. */
function timeOf(frame: number, strength: number[]): number {
  const around = range(-2, 3).map((offset) => strength[frame + offset] ?? 0);
  const offset = sum(around.map((weight, at) => weight * (at - 2))) / (sum(around) + BEATS.FLOOR);
  return round((frame + 0.5 + offset) / FRAME_RATE, 3);
}

/** How likely the chord is to change between each two times, from that of each frame, whose change is at its start. */
export function changesBetween(times: number[], changes: Row, frameRate: number): number[] {
  return pairwise(times.map((time) => clip(time * frameRate + 0.5, 0, changes.length))).map(([from, to]) => {
    const frames = range(Math.floor(from), Math.ceil(to));
    return Math.min(sum(frames.map((at) => changes[at] * (Math.min(at + 1, to) - Math.max(at, from)))), 1);
  });
}

/** How likely the chord is to change on each beat. */
function changesOn(times: number[], changes: Row): number[] {
  if (times.length < 2) return times.map(() => 0);
  const waits = diff(times);
  const edges = [times[0] - 0.65 * waits[0], ...times.map((time, at) => time + 0.35 * (waits[at] ?? last(waits)))];
  return changesBetween(edges, changes, BEATS.CHANGE_RATE);
}

/** Each beat's metre and position. */
function placesOf(downbeats: number[], changes: number[], metres: string[]): { metre: string; position: number }[] {
  const places = metres.flatMap((metre) => range(1, beatsIn(metre) + 1).map((position) => ({ metre, position })));
  const steps = places.map(({ metre, position }) =>
    places.map((next) => {
      if (next.metre === metre && next.position === (position % beatsIn(metre)) + 1) return 0;
      return next.position === 1 ? -decoder.odd_bar_penalty * ((2 * position) % beatsIn(metre) ? 1.5 : 1) : NEVER;
    }),
  );
  const usual = mean(changes);
  const votes = downbeats.map((logit, at) => clip(logit, -4, 4) + decoder.change_weight * (changes[at] - usual));
  const scores = votes.map((vote) => places.map(({ position }) => (position === 1 ? vote : 0)));
  return crfPath(scores, steps).map((state) => places[state]);
}

/** `changes` is the probability of a new chord in each of the chord model's frames. */
export function decodeBeats(logits: Matrix, changes: Row, hints: Hints): Beats {
  const strength = logits.map((row) => sigmoid(row[BEATS.BEAT]));
  const accents = logits.map((row, frame) => BEATS.ACCENT * sigmoid(row[BEATS.DOWNBEAT]) * strength[frame]);
  const times = steady(chain(strength, accents, hints.tempo), strength).map((frame) => timeOf(frame, strength));
  const heard = times.map((time) => logits[clip(Math.trunc(time * FRAME_RATE), 0, logits.length - 1)]);
  const isCompound = mean(heard.map((row) => row[BEATS.COMPOUND])) > 0;
  const metres = hints.metre ? [hints.metre] : ["4/4", "3/4", ...(isCompound ? ["6/8"] : [])];
  const downbeats = heard.map((row) => row[BEATS.DOWNBEAT]);
  const places = stretchesOfBeats(times).flatMap((run) =>
    placesOf(downbeats.slice(...run), changesOn(times.slice(...run), changes), metres),
  );
  return {
    times,
    positions: places.map(({ position }) => position),
    metre: heaviest(places.map(({ metre }) => [metre, 1])),
  };
}
