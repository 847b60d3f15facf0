/** From the tracker's logits to the times of the beats. Its twin, which says why, is chordzoo/decoding/pulse.py. */

import { BEATS, PULSE } from "../settings.js";
import {
  argmax,
  clip,
  diff,
  dot,
  last,
  max,
  mean,
  median,
  pairwise,
  type Run,
  range,
  round,
  runsOf,
  sum,
} from "./arrays.js";
import { viterbi } from "./paths.js";

/** Each frame's probability of a beat, of a downbeat and of a change of chord. */
export interface Cues {
  strength: number[];
  downbeats: number[];
  changes: number[];
}

type Tempos = [slowest: number, fastest: number];

const NEVER = -1e9;
const { FRAME_RATE } = BEATS;

const strongest = (strength: number[], frame: number, reach: number) =>
  max(strength.slice(Math.max(frame - reach, 0), frame + reach + 1));

const around = (tempo: number): Tempos => [tempo / PULSE.hint_leeway, tempo * PULSE.hint_leeway];

function gainsOf(strength: number[]): number[] {
  return strength.map((here, frame) => {
    const peak = Math.max(strongest(strength, frame, PULSE.peak_reach), 1e-6);
    return Math.log((here / peak + PULSE.floor) / PULSE.beat_threshold) * Math.min(peak / PULSE.faint, 1);
  });
}

function accentsOf({ strength, downbeats, changes }: Cues): number[] {
  const offsets = range(-PULSE.change_reach, PULSE.change_reach + 1);
  return strength.map((here, frame) => {
    const nearby = offsets.map((by) => (changes[frame + by] ?? 0) * (1 - Math.abs(by) / (PULSE.change_reach + 1)));
    return here * (PULSE.downbeat_accent * downbeats[frame] + PULSE.change_accent * sum(nearby));
  });
}

function strayingCost(distance: number): number {
  const rises = diff(PULSE.straying).map((width, at) => clip((distance - PULSE.straying[at]) / width, 0, 1));
  return PULSE.straying_costs[0] + dot(diff(PULSE.straying_costs), rises);
}

/** The frames of the best beats from end to end. A state is a beat with the wait until the next. */
function chain(gains: number[], [slowest, fastest]: Tempos, usual?: number): number[] {
  const waits = range(Math.floor((60 * FRAME_RATE) / fastest), Math.ceil((60 * FRAME_RATE) / slowest) + 1);
  const costs = waits.map((next) => {
    const straying = usual
      ? (strayingCost(Math.abs(Math.log((60 * FRAME_RATE) / next / usual))) * next) / FRAME_RATE
      : 0;
    const step = (wait: number) =>
      (PULSE.tempo_change_penalty * Math.max(Math.abs(wait - next) - 0.8, 0) * 2) / (wait + next);
    return Float32Array.from(waits, (wait) => step(wait) + straying);
  });
  const totals = new Float32Array(gains.length * waits.length);
  // Beats before the start are free.
  const totalAt = (frame: number, state: number) => (frame < 0 ? 0 : totals[frame * waits.length + state]);
  const arriving = (frame: number) => waits.map((wait, state) => totalAt(frame - wait, state));
  gains.forEach((gain, frame) => {
    const before = arriving(frame);
    for (let next = 0; next < waits.length; next++) {
      let best = NEVER;
      for (let state = 0; state < waits.length; state++) best = Math.max(best, before[state] - costs[next][state]);
      totals[frame * waits.length + next] = Math.fround(best) + gain;
    }
  });
  const endings = range(gains.length - last(waits), gains.length).flatMap((frame) =>
    waits.flatMap((wait, state) => (frame + wait >= gains.length ? { frame, state } : [])),
  );
  let { frame, state } = endings[argmax(endings.map((end) => totalAt(end.frame, end.state)))];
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
function steady(frames: number[], strength: number[], reach: number): number[] {
  if (frames.length < PULSE.fewest_beats) return [];
  const choices = frames.map((frame) => [PULSE.pulse_threshold, strongest(strength, frame, reach)]);
  const hasPulse = viterbi(choices, () => PULSE.pulse_change_penalty);
  return runsOf(hasPulse).flatMap(([start, stop]) => {
    const audible = range(start, stop).filter((at) => strongest(strength, frames[at], 1) > PULSE.pulse_threshold / 2);
    return hasPulse[start] && audible.length >= PULSE.fewest_beats ? frames.slice(audible[0], last(audible) + 1) : [];
  });
}

function near(tempo: number, cues: Cues): number[] {
  const accents = accentsOf(cues);
  const gains = gainsOf(cues.strength).map((gain, frame) => gain + accents[frame]);
  return steady(chain(gains, around(tempo), tempo), cues.strength, PULSE.hint_reach);
}

/** The tempo at which most time passes. */
function usualTempo(frames: number[]): number {
  const spans = diff(frames, 4);
  const nearTo = (length: number) => spans.filter((span) => Math.abs(Math.log(length / span)) < PULSE.same_tempo);
  const groups = [...new Set(spans)].sort((a, b) => a - b).map(nearTo);
  const commonest = groups[argmax(groups.map(sum))];
  return (4 * 60 * FRAME_RATE * sum(commonest)) / dot(commonest, commonest);
}

/** The logit that these beats are eighth notes. */
function halving(frames: number[], tempo: number, { strength, changes }: Cues): number {
  const heard = frames.map((frame) => strongest(strength, frame, 1));
  const evenness = range(0, Math.floor(frames.length / 8)).map((group) => {
    const [odd, even] = [0, 1].map((first) => mean([0, 2, 4, 6].map((at) => heard[8 * group + first + at])));
    return Math.min(odd, even) / (Math.max(odd, even) + 1e-6);
  });
  const changesInABar = clip(
    (4 * sum(changes.slice(frames[0], last(frames)))) / frames.length,
    ...PULSE.changes_in_a_bar,
  );
  return dot(PULSE.halving, [1, median(evenness), Math.log(changesInABar), Math.log(tempo / 120)]);
}

/** Whether the chords change every three, five or seven beats. */
function hasOddBars(frames: number[], changes: number[]): boolean {
  const edges = pairwise(frames).map(([frame, next]) => Math.floor((frame + next) / 2));
  const onBeats = pairwise(edges).map((span) => sum(changes.slice(...span)));
  const recurrence = (lags: number[]) => max(lags.map((lag) => dot(onBeats.slice(lag), onBeats)));
  return recurrence([3, 5, 7]) > 2 * recurrence([4, 6, 8]);
}

function levelOf(frames: number[], tempo: number, cues: Cues, [slowest, fastest]: Tempos): number {
  if (frames.length < 16) return 1;
  const canHalve = tempo / 2 >= slowest && !hasOddBars(frames, cues.changes);
  if (canHalve && halving(frames, tempo, cues) > 0) return 0.5;
  const doubled = frames.flatMap((frame, at) => (at ? [Math.floor((frames[at - 1] + frame) / 2), frame] : frame));
  return tempo * 2 <= fastest && halving(doubled, 2 * tempo, cues) < 0 ? 2 : 1;
}

function songsOf(frames: number[], strength: number[]): Run[] {
  const cuts = [0];
  for (const at of range(1, frames.length)) {
    const shorter = Math.min(frames[at - 1] - frames[last(cuts)], last(frames) - frames[at]);
    const isSilent = strongest(strength, frames[at], Math.floor(PULSE.pause / 2)) < PULSE.faint;
    const isPause = isSilent || frames[at] - frames[at - 1] > PULSE.pause;
    if (isPause && shorter > PULSE.shortest_song * FRAME_RATE) cuts.push(at);
  }
  return frames.length ? pairwise([...cuts, frames.length]) : [];
}

/** The frames of the beats. `inEighths` is for a metre such as 7/8. */
export function findBeats(cues: Cues, inEighths: boolean): number[] {
  const [tempos, reach] = inEighths ? [PULSE.eighth_tempos, PULSE.hint_reach] : [PULSE.tempos, PULSE.reach];
  const gains = gainsOf(cues.strength);
  const free = steady(chain(gains, tempos), cues.strength, reach);
  return songsOf(free, cues.strength).flatMap(([start, stop]) => {
    const first = start && Math.floor((free[start - 1] + free[start]) / 2);
    const end = stop < free.length ? Math.floor((free[stop - 1] + free[stop]) / 2) : gains.length;
    const [strength, downbeats, changes] = [cues.strength, cues.downbeats, cues.changes].map((cue) =>
      cue.slice(first, end),
    );
    const [song, tempo] = [{ strength, downbeats, changes }, usualTempo(free.slice(start, stop))];
    const frames = steady(chain(gains.slice(first, end), tempos, tempo), strength, reach);
    const level = levelOf(frames, tempo, song, tempos);
    return (level === 1 ? frames : near(level * tempo, song)).map((frame) => first + frame);
  });
}

/** As `findBeats`, near a tempo that was given. */
export function followBeats(cues: Cues, tempo: number): number[] {
  const frames = near(tempo, cues);
  if (frames.length || max(cues.changes) < PULSE.sure_change) return frames;
  const chordsAlone = { ...cues, strength: cues.strength.map(() => 1), downbeats: cues.downbeats.map(() => 0) };
  const onChanges = chain(accentsOf(chordsAlone), around(tempo), tempo);
  return onChanges.length < PULSE.fewest_beats ? [] : onChanges;
}

/** Seconds: the centre of the probability within two frames of a beat. */
export function timeOf(frame: number, strength: number[]): number {
  const nearby = range(-2, 3).map((offset) => strength[frame + offset] ?? 0);
  const offset = sum(nearby.map((weight, at) => weight * (at - 2))) / (sum(nearby) + PULSE.floor);
  return round((frame + 0.5 + offset) / FRAME_RATE, 3);
}
