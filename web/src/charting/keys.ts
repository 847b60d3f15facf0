/** The keys of a sequence of chords. Its twin is chordzoo/decoding/keys.py. */

import { type Chord, octaveOf } from "../../../chordzoo/exports/player/script/chord.js";
import { keyName, keyOn, triadOf } from "../../../chordzoo/exports/player/script/symbols.js";
import { KEYS } from "../settings.js";
import { argmax, clip, last, max, range, runsOf, sum } from "./arrays.js";
import { crfPath } from "./paths.js";
import { lengthOf, parsed, type Segment } from "./timeline.js";

/** The major keys from C, then the minor ones. */
const STATES = [0, 1].flatMap((mode) => range(0, 12).map((tonic) => ({ mode, tonic })));

function kindOf(chord: Chord): string {
  const has = (...tones: number[]) => tones.some((tone) => chord.tones.includes(tone));
  if (!has(3, 4)) return has(2, 5) ? "sus" : "5";
  const triad = triadOf(chord);
  if (triad === "maj" && has(10, 11)) return has(10) ? "7" : "maj7";
  return triad === "min" && has(10) ? "min7" : triad;
}

/** The chords that have a root, with equal neighbours joined. */
function heardIn(segments: Segment[]) {
  const rooted = segments.flatMap((segment, first) => {
    const chord = parsed(segment.chord);
    return chord.root === null ? [] : { root: chord.root, kind: KEYS.kinds.indexOf(kindOf(chord)), first };
  });
  const runs = runsOf(rooted.map(({ root, kind }) => `${root} ${kind}`)).map((run) => rooted.slice(...run));
  const lengths = runs.map((run) => sum(run.map(({ first }) => lengthOf(segments[first]))));
  const usual = sum(lengths) / lengths.length;
  return runs.map(([chord], at) => ({
    ...chord,
    third: KEYS.thirds[chord.kind],
    weight: Math.min(lengths[at] / usual, KEYS.longest_chord),
  }));
}

/** A raised chorus that soon fades is too short to pay for a new key, but the song's own chords give it away. */
function withLastLift(path: number[], heard: { root: number; third: number }[]): number[] {
  const [opening] = last(runsOf(path));
  const middle = (opening + path.length + 1) >> 1;
  const known = heard.slice(opening, middle);
  const shareOf = (root: number, third: number) =>
    KEYS.lift_floor +
    known.filter((chord) => chord.root === octaveOf(root) && chord.third === third).length / known.length;
  const { mode, tonic } = STATES[last(path)];
  let [best, lifted] = [KEYS.lift_cost, path];
  for (const lift of KEYS.lifts) {
    const gains = [0];
    for (const { root, third } of heard.slice(middle).reverse())
      gains.push(last(gains) + Math.log(shareOf(root - lift, third) / shareOf(root, third)));
    const first = path.length - argmax(gains);
    if (
      argmax(gains) <= KEYS.chords_in_a_song &&
      max(gains) > best &&
      new Set(heard.slice(first).map(({ root }) => root)).size > 2
    )
      [best, lifted] = [max(gains), [...path].fill(12 * mode + octaveOf(tonic + lift), first)];
  }
  return lifted;
}

/** The key of each segment, or null for all if there are no chords. */
export function findKeys(segments: Segment[]): (string | null)[] {
  const heard = heardIn(segments);
  if (!heard.length) return segments.map(() => null);
  const isFramed = heard.length > 2 && heard[0].root === last(heard).root;
  const framing = isFramed ? clip(KEYS.framed_chords / heard.length, 1, KEYS.framed_weight) : 1;
  const evidence = heard.map(({ kind, third, weight }, at) =>
    STATES.map(({ mode, tonic }) => {
      const degree = (index: number) => octaveOf(heard[index].root - tonic);
      const stepFrom = (from: number) =>
        heard[from] && heard[from + 1]
          ? KEYS.steps[mode][heard[from].third][degree(from)][heard[from + 1].third][degree(from + 1)] / 2
          : 0;
      const ends = [0, heard.length - 1].map((end, side) =>
        at === end ? KEYS.ends[mode][side][third][degree(at)] : 0,
      );
      return KEYS.held[mode][kind][degree(at)] * weight + stepFrom(at) + stepFrom(at - 1) + framing * sum(ends);
    }),
  );
  const scale = clip(heard.length / KEYS.chords_in_a_song, KEYS.least_cost, 1);
  const steps = KEYS.relations.map((row) => row.map((relation) => -scale * (KEYS.changes[relation] ?? 0)));
  const names = withLastLift(crfPath(evidence, steps), heard).map((state) =>
    keyName(keyOn(STATES[state].tonic, STATES[state].mode === 1)),
  );
  return segments.map(
    (_, index) =>
      names[
        Math.max(
          heard.findLastIndex(({ first }) => first <= index),
          0,
        )
      ],
  );
}
