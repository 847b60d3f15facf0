/** Keys, and chords as a chart prints them, as in chordzoo/harmony/key.py and symbols.py. A test holds them equal. */

import { accidentals, octaveOf, qualityName, without } from "./chord.js";
import { ADDED, FLATTEST_ROOT, ROMAN_DEGREES, ROMAN_SUFFIXES, SUFFIXES } from "./tables.js";

/** @import { Chord } from "./chord.js" */
/** @typedef {{ place: number, minor: boolean }} Key A spelled note is its place on the line of fifths: F is -1, C 0. */

const FIFTHS = "FCGDAEB";

/** @param {number} place */
function noteName(place) {
  const sharps = Math.floor((place + 1) / 7);
  return FIFTHS[place + 1 - 7 * sharps] + (sharps > 0 ? "#" : "b").repeat(Math.abs(sharps));
}

/** @type {(pitchClass: number, lowest: number) => number} */
const placeFrom = (pitchClass, lowest) => lowest + octaveOf(7 * pitchClass - lowest);

/** @type {(tonic: number, minor: boolean) => Key} */
export const keyOn = (tonic, minor) => ({ place: placeFrom(tonic, minor ? -3 : -5), minor });

/** @type {(key: Key, semitones: number) => Key} */
export const transposeKey = (key, semitones) => (semitones % 12 ? keyOn(7 * key.place + semitones, key.minor) : key);

/** @param {Key} key */
export const sharpsOf = ({ place, minor }) => (minor ? place - 3 : place);

/** @param {Key} key */
export const keyName = ({ place, minor }) => `${noteName(place)} ${minor ? "minor" : "major"}`;

/** @type {(name: string | null) => Key | null} */
export const parseKey = (name) =>
  name ? { place: FIFTHS.indexOf(name[0]) - 1 + 7 * accidentals(name), minor: name.endsWith("minor") } : null;

/** @param {Chord} chord */
export function triadOf({ tones }) {
  if (!tones.includes(3) || tones.includes(4)) return "maj";
  return tones.includes(6) && !tones.includes(7) ? "dim" : "min";
}

/** @type {(chord: Chord, key: Key) => number} */
const rootPlace = (chord, key) =>
  placeFrom(chord.root ?? 0, sharpsOf(key) - FLATTEST_ROOT[triadOf(chord)] + (key.minor ? 1 : 0));

/** @type {(chord: Chord, tone: number) => number} */
const tonePlace = ({ tones }, tone) => placeFrom(tone, !without([4, 8], tones).length && !tones.includes(7) ? -3 : -6);

/** @type {(chord: Chord, key: Key | null, tones: number[]) => number[]} */
function placesOf(chord, inKey, tones) {
  const key = inKey ?? keyOn(0, false);
  /** @param {number} place */
  const readable = (place) => {
    const inScale = place - sharpsOf(key) >= -1 && place - sharpsOf(key) <= 5;
    return inScale || (place >= -6 && place <= 10) ? place : placeFrom(7 * place, place < 0 ? -6 : -1);
  };
  const places = tones.map((tone) => readable(rootPlace(chord, key)) + tonePlace(chord, tone));
  return places.map((place) => (place >= -8 && place <= 12 ? place : readable(place)));
}

/** @param {Chord} chord */
function suffixOf({ tones }) {
  const bases = SUFFIXES.filter(
    ([, base]) => !without(base, tones).length && without(tones, base).every((tone) => tone in ADDED),
  );
  const [suffix, base] = bases.sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  if (base?.length === tones.length) return suffix;
  const hasTwoOfADegree = [
    [13, 14, 15],
    [17, 18],
    [20, 21],
  ].some((forms) => forms.length - without(forms, tones).length > 1);
  if (!base || hasTwoOfADegree) return `:${qualityName(tones)}`;
  const added = without(tones, base).map((tone) => `add${ADDED[tone]}`);
  return `${suffix}(${added.join(",")})`;
}

/**
 * The names of a chord's notes from its root up.
 * @type {(chord: Chord, key: Key | null) => string[]}
 */
export const chartNotes = (chord, key) => placesOf(chord, key, chord.tones).map(noteName);

/**
 * A chord in "letters", "roman" or "nashville".
 * @type {(chord: Chord, key: Key | null, notation: string) => string}
 */
export function notate(chord, key, notation) {
  if (chord.root === null) return chord.unknown ? "?" : "N.C.";
  const suffix = suffixOf(chord);
  if (notation === "letters" || !key) {
    const [root, bass] = placesOf(chord, key, [0, chord.bass]);
    return noteName(root) + suffix + (chord.bass ? `/${noteName(bass)}` : "");
  }
  const signature = notation === "roman" ? sharpsOf(key) : key.place;
  const root = rootPlace(chord, key);
  const [degree, bass] = [root, root + tonePlace(chord, chord.bass)].map((place) => ({
    signs: noteName(place - signature).slice(1),
    step: (((4 * (place - key.place)) % 7) + 7) % 7,
  }));
  const slash = chord.bass ? `/${bass.signs}${bass.step + 1}` : "";
  if (notation === "nashville") return degree.signs + (degree.step + 1) + suffix.replace(/^\d.*/, "($&)") + slash;
  const numeral = ROMAN_DEGREES[degree.step];
  if (triadOf(chord) === "maj") return degree.signs + numeral + (ROMAN_SUFFIXES[suffix] ?? suffix) + slash;
  return degree.signs + numeral.toLowerCase() + (ROMAN_SUFFIXES[suffix] ?? suffix.replace(/^m/, "")) + slash;
}
