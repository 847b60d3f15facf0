/** The chord type and its parser, as in chordzoo/harmony/chord.py. A test holds the two equal. */

import { toHarte } from "./lead-sheet.js";
import { QUALITIES, ROOT_NAMES } from "./tables.js";

/**
 * @typedef {object} Chord
 * @property {number | null} root A pitch class, with C as 0. It is null for N and X.
 * @property {number[]} tones Semitones above the root, rising.
 * @property {number} bass Semitones from the root up to the bass.
 * @property {boolean} [unknown]
 */

const DEGREE_SEMITONES = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21];
const DEGREE_NAMES = "1 b2 2 b3 3 4 b5 5 b6 6 b7 7 8 b9 9 #9 10 11 #11 12 b13 13 #13 ##13".split(" ");
const TONES = new Map(QUALITIES);
const NOTE = "[A-G](?:b*|#*)";
const DEGREE = "(?:b*|#*)(?:1[0-3]|[1-9])";
const QUALITY = `:(?=[^/])(${[...TONES.keys()].join("|")})?(?:\\((\\*?${DEGREE}(?:,\\*?${DEGREE})*)\\))?`;
const HARTE = new RegExp(`^(${NOTE})(?:${QUALITY})?(?:/(?:(${DEGREE})|(${NOTE})))?$`);

/** @param {number} semitones */
export const octaveOf = (semitones) => ((semitones % 12) + 12) % 12;

/** @param {string} text */
export const accidentals = (text) => text.split("#").length - text.split("b").length;

/** @type {(all: number[], some: number[]) => number[]} */
export const without = (all, some) => all.filter((tone) => !some.includes(tone));

/** @param {string} note */
const pitchClass = (note) => "C D EF G A B".indexOf(note[0]) + accidentals(note);

/** @param {string} degree */
function semitonesOf(degree) {
  const semitones = DEGREE_SEMITONES[Number(degree.replace(/[*b#]/g, "")) - 1] + accidentals(degree);
  return octaveOf(semitones) + (semitones >= 12 ? 12 : 0);
}

/**
 * Read Harte syntax or a lead-sheet symbol. Anything else gives null.
 * @param {string} label
 * @returns {Chord | null}
 */
export function readChord(label) {
  const harte = HARTE.test(label) ? label : toHarte(label);
  if (harte === "N" || harte === "X") return { root: null, tones: [], bass: 0, unknown: harte === "X" };
  const match = HARTE.exec(harte);
  if (!match) return null;
  const [, rootName, quality, editList, bassDegree, bassNote] = match;
  const edits = editList?.split(",") ?? [];
  const added = edits.filter((edit) => edit[0] !== "*").map(semitonesOf);
  const omitted = edits.filter((edit) => edit[0] === "*").map(semitonesOf);
  const tones = new Set([...(TONES.get(quality ?? (editList ? "1" : "maj")) ?? []), ...added]);
  const root = octaveOf(pitchClass(rootName));
  const bass = octaveOf(bassNote ? pitchClass(bassNote) - root : semitonesOf(bassDegree ?? "1"));
  return { root, tones: without([...tones], omitted).sort((a, b) => a - b), bass };
}

/**
 * The chord of a label that chordzoo wrote.
 * @param {string} label
 */
export function chordOf(label) {
  const chord = readChord(label);
  if (!chord) throw new Error(`${label} is not a chord`);
  return chord;
}

/** @type {(chord: Chord, semitones: number) => Chord} */
export const transposeChord = (chord, semitones) =>
  chord.root === null ? chord : { ...chord, root: octaveOf(chord.root + semitones) };

/**
 * The shorthand that needs the fewest edits, an omission counting as two.
 * @param {number[]} tones
 */
export function qualityName(tones) {
  const costs = QUALITIES.map(([, plain]) => without(tones, plain).length + 2 * without(plain, tones).length);
  const [name, plain] = QUALITIES[costs.indexOf(Math.min(...costs))];
  const added = without(tones, plain).map((tone) => DEGREE_NAMES[tone]);
  const edits = [...added, ...without(plain, tones).map((tone) => `*${DEGREE_NAMES[tone]}`)];
  return edits.length ? `${name}(${edits.join(",")})` : name;
}

/**
 * Harte syntax, as Python writes it.
 * @param {Chord} chord
 */
export function labelOf({ root, tones, bass, unknown }) {
  if (root === null) return unknown ? "X" : "N";
  return `${ROOT_NAMES[root]}:${qualityName(tones)}${bass ? `/${DEGREE_NAMES[bass]}` : ""}`;
}
