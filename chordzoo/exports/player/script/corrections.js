/** The user's corrections to one chart, which the browser keeps. Chords are in the recording's own key. */

import { readChord } from "./chord.js";
import { keptNames, recall, remember } from "./dom.js";
import { arrange } from "./layout.js";
import { overlay, Song } from "./song.js";

/** @import { Chart, Segment } from "./chart.js" */
/** @import { Layout } from "./layout.js" */

/**
 * @typedef {object} State
 * @property {Segment[]} segments The corrected chords.
 * @property {Layout | null} layout The corrected bars and sections.
 * @property {Chart | null} opened A saved chart, which stands in for the page's own.
 */

/** @type {State} */
const NONE = { segments: [], layout: null, opened: null };
/** Seconds by which two decoders may disagree on the length of one file. */
const SAME_LENGTH = 0.06;

/** @type {(value: any) => boolean} */
const isSegment = (value) =>
  typeof value?.chord === "string" && readChord(value.chord) !== null && value.start >= 0 && value.end > value.start;

/** @type {(name: string) => Segment[]} */
function segmentsUnder(name) {
  const kept = recall(name);
  return Array.isArray(kept) ? kept.filter(isSegment) : [];
}

/** @param {string} text */
function hash(text) {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  return (sum >>> 0).toString(16);
}

export class Corrections {
  /** @type {State} */
  state;
  /** @type {State[]} */
  #earlier = [];
  #id;
  /** False once the browser has refused to keep them. */
  areKept = true;

  /** @param {Chart} chart */
  constructor(chart) {
    // They belong to the chords that they correct, wherever the file is moved and whatever it is called.
    this.#id = `${chart.duration} ${hash(JSON.stringify(chart.segments.map(({ start, chord }) => [start, chord])))}`;
    this.own = chart;
    this.state = this.#read();
  }

  /** The chart that is corrected. */
  get chart() {
    return this.state.opened ?? this.own;
  }

  song({ segments, layout, opened } = this.state) {
    const chart = opened ?? this.own;
    return new Song(layout ? arrange(chart, layout) : chart, segments);
  }

  /** The chords have a name of their own, under which pages of every version keep them. */
  #read() {
    const segments = segmentsUnder(`corrections ${this.#id}`);
    const { layout = null, opened = null } = Object(recall(`form ${this.#id}`));
    try {
      if (layout || opened) this.song({ segments, layout, opened });
      return { segments, layout, opened };
    } catch {
      return { ...NONE, segments };
    }
  }

  /** Take up what another tab has changed, so that neither overwrites the other. */
  reload() {
    const kept = this.#read();
    if (!this.areKept || JSON.stringify(kept) === JSON.stringify(this.state)) return;
    [this.state, this.#earlier] = [kept, []];
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /**
   * The chords that were corrected in another chart of a song of this length, until the user has answered.
   * That is how they outlive a new model. They are only offered, since two songs can be equally long.
   */
  get ofAnotherChart() {
    if (recall(`answered ${this.#id}`)) return [];
    const isAsLong = (/** @type {string} */ name) =>
      Math.abs(Number(name.split(" ")[1]) - this.own.duration) < SAME_LENGTH;
    const names = keptNames().filter((name) => name.startsWith("corrections ") && isAsLong(name));
    const others = names.filter((name) => name !== `corrections ${this.#id}`);
    return others.map(segmentsUnder).sort((a, b) => b.length - a.length)[0] ?? [];
  }

  /** @param {boolean} areWanted Those of another chart. */
  answer(areWanted) {
    if (areWanted) this.#change({ segments: overlay(this.ofAnotherChart, this.state.segments) });
    remember(`answered ${this.#id}`, true);
  }

  /** @param {Segment[]} segments In order of time. */
  add(segments) {
    this.#change({ segments: overlay(this.state.segments, segments) });
  }

  /** @param {{ start: number, end: number }[]} spans In order of time. */
  remove(spans) {
    const holes = spans.map(({ start, end }) => ({ start, end, chord: "" }));
    this.#change({ segments: overlay(this.state.segments, holes).filter(({ chord }) => chord) });
  }

  /** @param {Layout} layout */
  arrange(layout) {
    this.#change({ layout });
  }

  /** @param {Chart} opened */
  open(opened) {
    this.#change({ ...NONE, opened });
  }

  clear() {
    this.#change(NONE);
  }

  undo() {
    const state = this.#earlier.pop();
    if (state) this.#keep(state);
  }

  /** @param {Partial<State>} change */
  #change(change) {
    this.#earlier.push(this.state);
    this.#keep({ ...this.state, ...change });
  }

  /** @param {State} state */
  #keep(state) {
    const { segments, ...form } = state;
    this.state = state;
    this.areKept = remember(`form ${this.#id}`, form) && remember(`corrections ${this.#id}`, segments);
  }
}
