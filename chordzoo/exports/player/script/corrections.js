/** The user's corrections to one chart, which the browser keeps. Each is a segment in the recording's own key. */

import { readChord } from "./chord.js";
import { recall, remember } from "./dom.js";

/** @import { Chart, Segment } from "./chart.js" */

/**
 * `under`, with `over` in its place wherever they meet. Both are in order of time.
 * @template {Segment} T
 * @param {T[]} under
 * @param {T[]} over
 * @returns {T[]}
 */
export function overlay(under, over) {
  const uncovered = under.flatMap((segment) => {
    const covers = over.filter(({ start, end }) => start < segment.end && end > segment.start);
    const starts = [segment.start, ...covers.map(({ end }) => end)];
    return starts.map((start, at) => ({ ...segment, start, end: covers[at]?.start ?? segment.end }));
  });
  return [...uncovered.filter(({ start, end }) => end > start), ...over].sort((a, b) => a.start - b.start);
}

/** @type {(value: any) => boolean} */
const isSegment = (value) =>
  typeof value?.chord === "string" && readChord(value.chord) !== null && value.start >= 0 && value.end > value.start;

/** @param {string} text */
function hash(text) {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  return (sum >>> 0).toString(16);
}

export class Corrections {
  /** @type {Segment[][]} */
  #earlier = [];
  #name;
  /** False once the browser has refused to keep them. */
  areKept = true;

  /** @param {Chart} chart */
  constructor(chart) {
    // They belong to the chords that they correct, wherever the file is moved and whatever it is called.
    const heard = JSON.stringify(chart.segments.map(({ start, chord }) => [start, chord]));
    this.#name = `corrections ${chart.duration} ${hash(heard)}`;
    this.segments = this.#read();
  }

  #read() {
    const kept = recall(this.#name);
    return Array.isArray(kept) ? kept.filter(isSegment) : [];
  }

  /** Take up what another tab has changed, so that neither overwrites the other. */
  reload() {
    const kept = this.#read();
    if (!this.areKept || JSON.stringify(kept) === JSON.stringify(this.segments)) return;
    [this.segments, this.#earlier] = [kept, []];
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /** @param {Segment[]} segments In order of time. */
  add(segments) {
    this.#change(overlay(this.segments, segments));
  }

  /** @param {{ start: number, end: number }[]} spans In order of time. */
  remove(spans) {
    const holes = spans.map(({ start, end }) => ({ start, end, chord: "" }));
    this.#change(overlay(this.segments, holes).filter(({ chord }) => chord));
  }

  clear() {
    this.#change([]);
  }

  undo() {
    this.#keep(this.#earlier.pop() ?? this.segments);
  }

  /** @param {Segment[]} segments */
  #change(segments) {
    this.#earlier.push(this.segments);
    this.#keep(segments);
  }

  /** @param {Segment[]} segments */
  #keep(segments) {
    this.segments = segments;
    this.areKept = remember(this.#name, segments);
  }
}
