/** A chart with its corrections, laid out in passages, lines and bars. */

import { overlay } from "./corrections.js";
import { parseKey } from "./symbols.js";

/** @import { Chart, Section, Segment } from "./chart.js" */
/** @import { Key } from "./symbols.js" */
/** @typedef {Segment & { corrected?: boolean }} Part */

/**
 * Where there is no pulse, each chord is a bar of its own, without beats or a metre.
 * @typedef {object} Bar
 * @property {number} start
 * @property {number} end
 * @property {number} number
 * @property {string | null} metre
 * @property {number[]} beats
 * @property {number} firstBeat
 * @property {Key | null} key
 * @property {Part[]} heard The model's chords.
 * @property {Part[]} parts The same, corrected.
 * @property {Bar} [original] The first bar that this one repeats.
 */

/**
 * @typedef {object} Passage
 * @property {Section} section
 * @property {Bar[]} bars
 * @property {Bar[][][]} lines For each line, the bars of each pass through it.
 */

const CHORDS_IN_A_FREE_LINE = 4;

/**
 * @template T
 * @param {T[]} items
 * @param {number} size
 */
export const inGroups = (items, size) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));

/** @type {<T extends Segment>(segments: T[], span: { start: number, end: number }) => T[]} */
const within = (segments, { start, end }) =>
  segments
    .filter((segment) => segment.end > start && segment.start < end)
    .map((segment) => ({ ...segment, start: Math.max(segment.start, start), end: Math.min(segment.end, end) }));

/**
 * Equal neighbours made one.
 * @param {Part[]} parts
 */
function joined(parts) {
  /** @type {Part[]} */
  const runs = [];
  for (const part of parts) {
    const last = runs.at(-1);
    if (last?.chord !== part.chord || last.roman !== part.roman) runs.push(part);
    else runs[runs.length - 1] = { ...last, end: part.end, corrected: last.corrected || part.corrected };
  }
  return runs;
}

/** @param {string} metre */
export function beatsIn(metre) {
  const [count, unit] = metre.split("/").map(Number);
  return count > 3 && count % 3 === 0 && unit >= 8 ? count / 3 : count;
}

/**
 * How far into its bar a time lies, in beats. Without beats, the bar counts as one.
 * @param {Bar} bar
 * @param {number} time
 */
export function beatsInto({ beats, start, end }, time) {
  const edges = [start, ...beats.slice(1), end];
  const beat = edges.slice(1, -1).filter((edge) => edge <= time).length;
  return beat + (time - edges[beat]) / (edges[beat + 1] - edges[beat]);
}

/**
 * What is equal for bars that read the same.
 * @param {Bar[]} bars
 */
export const wording = (bars) =>
  bars.map((bar) => bar.parts.map(({ start, chord }) => `${beatsInto(bar, start).toFixed(1)} ${chord}`)).join("|");

/**
 * Share a part's time among chords, on beats where it has enough of them.
 * @param {Bar} bar
 * @param {Part} part
 * @param {string[]} chords
 * @returns {Segment[]}
 */
export function share(bar, { start, end }, chords) {
  const beats = [start, ...bar.beats.filter((time) => time > start && time < end)];
  const starts = chords.map((_, at) =>
    beats.length >= chords.length
      ? beats[Math.ceil((at * beats.length) / chords.length)]
      : start + (at * (end - start)) / chords.length,
  );
  return chords.map((chord, at) => ({ start: starts[at], end: starts[at + 1] ?? end, chord }));
}

export class Song {
  /** @param {Chart} chart */
  constructor(chart) {
    this.chart = chart;
    /** @type {Bar[]} */
    const barred = chart.bars.map(({ start, end, number, metre, beats, first_beat, key, chords }) => {
      const heard = chords.map((chord, at) => ({ ...chord, end: chords[at + 1]?.start ?? end }));
      return { start, end, number, metre, beats, firstBeat: first_beat, key: parseKey(key), heard, parts: heard };
    });
    /** @type {Passage[]} */
    this.passages = chart.sections.map((section) => {
      const lines = section.lines.length
        ? section.lines.map(({ first, length, times }) => inGroups(barred.slice(first, first + length * times), length))
        : inGroups(this.#freeBars(section), CHORDS_IN_A_FREE_LINE).map((bars) => [bars]);
      return { section, lines, bars: lines.flat(2) };
    });
    this.bars = this.passages.flatMap(({ bars }) => bars);
    this.#linkRepeats();
    /** @type {Part[]} Every chord from 0 to the end, corrected. */
    this.timeline = [];
    this.correct([]);
  }

  /** @type {(section: Section) => Bar[]} */
  #freeBars(section) {
    return joined(within(this.chart.segments, section)).map((part) => {
      const { start, end } = part;
      part.alternatives = section.chords?.find((heard) => heard.start === start)?.alternatives;
      const key = parseKey(this.chart.keys.find((span) => span.end > (start + end) / 2)?.key ?? null);
      return { start, end, number: 0, metre: null, beats: [], firstBeat: 1, key, heard: [part], parts: [part] };
    });
  }

  #linkRepeats() {
    for (const { section, lines, bars } of this.passages) {
      const earlier = section.same_as === null ? [] : this.passages[section.same_as].bars;
      // A pickup belongs to only one of the two, so they are matched from their ends.
      for (const [at, bar] of bars.entries()) bar.original = earlier[at + earlier.length - bars.length]?.original;
      for (const passes of lines) {
        for (const pass of passes)
          for (const [at, bar] of pass.entries()) bar.original ??= passes[0][at].original ?? bar;
      }
    }
  }

  /** @param {Segment[]} corrections */
  correct(corrections) {
    const marked = corrections.map((segment) => ({ ...segment, corrected: true }));
    for (const bar of this.bars) bar.parts = joined(overlay(bar.heard, within(marked, bar)));
    const written = this.bars.flatMap(({ parts }) => parts);
    this.timeline = joined(within(overlay(this.chart.segments, written), { start: 0, end: this.chart.duration }));
  }

  /**
   * A passage's lines, unfolded wherever a correction has made one pass differ from the next.
   * @param {Passage} passage
   */
  folded({ lines }) {
    return lines.flatMap((passes) => {
      const words = passes.map(wording);
      const starts = [...words.keys()].filter((at) => words[at] !== words[at - 1]);
      return starts.map((start, at) => passes.slice(start, starts[at + 1]));
    });
  }

  /**
   * Whether a passage still reads as the earlier one that it repeats.
   * @param {Passage} passage
   */
  isRepeat({ section, bars }) {
    if (section.same_as === null) return false;
    /** @param {Bar[]} some */
    const words = (some) => wording(some.filter(({ firstBeat }) => firstBeat === 1));
    return words(bars) === words(this.passages[section.same_as].bars);
  }

  /**
   * A bar and all its repeats.
   * @param {Bar} bar
   */
  repeatsOf(bar) {
    return this.bars.filter((other) => other.original === bar.original && wording([other]) === wording([bar]));
  }

  /** The chords of the song, those that sound for longest first. */
  commonChords() {
    /** @type {Map<string, number>} */
    const times = new Map();
    for (const { start, end, chord } of this.timeline) times.set(chord, (times.get(chord) ?? 0) + end - start);
    const ranked = [...times].sort((a, b) => b[1] - a[1]).map(([chord]) => chord);
    return ranked.filter((chord) => chord !== "N" && chord !== "X");
  }

  /** The chords as they sound in the recording, in the format of chordzoo's own .lab files. */
  toLab() {
    return this.timeline.map(({ start, end, chord }) => `${start.toFixed(6)}\t${end.toFixed(6)}\t${chord}\n`).join("");
  }
}
