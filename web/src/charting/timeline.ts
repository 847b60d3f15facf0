/** Chords in time, and the parts of a chart. Chords are Harte labels and keys are names, as in a chart's JSON. */

import type { Alternative, ChartBar } from "../../../chordzoo/exports/player/script/chart.js";
import { type Chord, chordOf } from "../../../chordzoo/exports/player/script/chord.js";
import { last, round, runsOf, sum } from "./arrays.js";

export interface Segment {
  start: number;
  end: number;
  chord: string;
  score: number;
}

export interface BarChord {
  beat: number;
  start: number;
  chord: string;
  score: number;
  alternatives: Alternative[];
}

export interface Bar extends ChartBar {
  chords: BarChord[];
}

const chords = new Map<string, Chord>();

export function parsed(label: string): Chord {
  const chord = chords.get(label) ?? chordOf(label);
  chords.set(label, chord);
  return chord;
}

export const lengthOf = ({ start, end }: { start: number; end: number }): number => end - start;

/** Without empty segments, and with equal neighbours made one. */
export function joined(segments: Segment[]): Segment[] {
  const kept = segments.filter((segment) => lengthOf(segment) > 0);
  return runsOf(kept.map(({ chord }) => chord)).map(([first, stop]) => {
    const run = kept.slice(first, stop);
    const whole = { ...run[0], end: last(run).end };
    return { ...whole, score: round(sum(run.map((part) => part.score * lengthOf(part))) / lengthOf(whole), 6) };
  });
}

/** The index of the segment that holds a time, or the last. */
export function indexAt(segments: Segment[], time: number): number {
  const index = segments.findIndex(({ end }) => end > time);
  return index < 0 ? segments.length - 1 : index;
}

export const between = <T extends Segment>(segments: T[], from: number, to: number): T[] =>
  segments
    .filter(({ start, end }) => end > from && start < to)
    .map((part) => ({ ...part, start: Math.max(part.start, from), end: Math.min(part.end, to) }));

export const segmentsOf = (bar: Bar): Segment[] =>
  bar.chords.map(({ start, chord, score }, at) => ({ start, end: bar.chords[at + 1]?.start ?? bar.end, chord, score }));
