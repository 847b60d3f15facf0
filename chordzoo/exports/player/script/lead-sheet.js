/** Respell lead-sheet symbols in Harte syntax, as in chordzoo/harmony/lead_sheet.py, and with its patterns. */

import { LEAD_SHEET } from "./tables.js";

const [SYMBOL, SUFFIX] = [LEAD_SHEET.SYMBOL, LEAD_SHEET.SUFFIX].map((pattern) => new RegExp(`^${pattern}$`));
const [EDIT, GERMAN_NOTE] = [LEAD_SHEET.EDIT, LEAD_SHEET.GERMAN_NOTE].map((pattern) => new RegExp(pattern, "g"));

/** @type {(note: string, letter?: string, sign?: string, vowel?: string) => string} */
const englishNote = (note, letter, sign, vowel) =>
  note === "H" ? "B" : `${letter ?? vowel}${sign === "is" ? "#" : "b"}`.replace("H", "B");

/**
 * The Harte spelling of a symbol such as "F#m7b5". Anything else comes back as it is.
 * @param {string} symbol
 */
export function toHarte(symbol) {
  const text = symbol.trim().replace(/./g, (letter) => LEAD_SHEET.SIGNS[letter.charCodeAt(0)] ?? letter);
  if (["N", "NC", "NOCHORD"].includes(text.toUpperCase().replace(/[./]/g, ""))) return "N";
  const parts = SYMBOL.exec(text.replace(GERMAN_NOTE, englishNote))?.groups;
  if (!parts || (!parts.suffix && text.includes(":"))) return text;
  let written = parts.suffix;
  for (const [pattern, usual] of LEAD_SHEET.SYNONYMS) {
    written = written.replace(new RegExp(pattern, "g"), usual.replaceAll("\\", "$"));
  }
  const suffix = SUFFIX.exec(written)?.groups;
  if (!suffix) return text;
  const plain = stack(suffix.triad, suffix.major, suffix.size);
  const edited = [];
  for (const [, action, sign, number] of suffix.edits.matchAll(EDIT)) {
    if (action === "sus") {
      plain.delete(3);
      edited.push(number ?? "4");
    } else if (number) {
      if (action !== "add") plain.delete(Number(number));
      if (action !== "no" && action !== "omit") edited.push(sign.replace("+", "#").replace("-", "b") + number);
    }
  }
  return `${parts.root}:(${[...plain.values(), ...edited].join(",")})${parts.bass ?? ""}`;
}

/**
 * The degrees that a symbol names before any alteration, by their number.
 * @param {string | undefined} triad
 * @param {string | undefined} major
 * @param {string | undefined} written
 */
function stack(triad, major, written) {
  const diminished = triad === "dim" || triad === "°" || triad === "o";
  const augmented = triad === "aug" || triad === "+";
  const size = written ?? (triad === "ø" || major === "Δ" ? "7" : undefined);
  const degrees = new Map([[1, "1"]]);
  if (size !== "5" || triad) degrees.set(3, triad && !augmented ? "b3" : "3");
  if (diminished || triad === "ø") degrees.set(5, "b5");
  else degrees.set(5, augmented ? "#5" : "5");
  if (size === "6" || size === "69") {
    for (const digit of size) degrees.set(Number(digit), digit);
  } else if (size && size !== "5") {
    if (major) degrees.set(7, "7");
    else degrees.set(7, diminished ? "bb7" : "b7");
    for (let number = 9; number <= Number(size); number += 2) degrees.set(number, String(number));
  }
  return degrees;
}
