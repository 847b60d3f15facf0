/** Respell lead-sheet symbols in Harte syntax, as in chordzoo/harmony/lead_sheet.py. */

/** @type {Record<string, string>} */
const SIGNS = { "♭": "b", "♯": "#", "∆": "Δ", "△": "Δ", Ø: "ø", º: "°", "−": "-", "–": "-", " ": "" };
const SYMBOL = /^([A-G](?:b+|#+)?):?(.*?)(\/(?:[A-G](?:b*|#*)|[b#]*\d+))?$/;
const TRIAD = "(min|mi|m(?!a(?!dd))|-|dim|°|o(?!m)|aug|\\+|ø)?";
const EDITS = "((?:sus[24]?|(?:add[b#]?|no|omit|[b#+-])(?:1[13]|[2-9]))*)";
const SUFFIX = new RegExp(`^${TRIAD}(maj|Maj|ma|M|Δ)?(69|13|11|9|7|6|5)?${EDITS}$`);
const EDIT = /(sus|add|no|omit)?([b#+-]?)(1[13]|[2-9])?/g;

/**
 * The Harte spelling of a symbol such as "F#m7b5". Anything else comes back as it is.
 * @param {string} symbol
 */
export function toHarte(symbol) {
  const text = [...symbol.trim()].map((letter) => SIGNS[letter] ?? letter).join("");
  if (["N", "NC", "NOCHORD"].includes(text.toUpperCase().replaceAll(".", ""))) return "N";
  const parts = SYMBOL.exec(text.replaceAll("6/9", "69"));
  if (!parts || `${parts[1]}:` === text) return text;
  const suffix = SUFFIX.exec(parts[2].replace(/[(,](?=9|11|13)/g, "add").replace(/[(),]/g, ""));
  if (!suffix) return text;
  const degrees = stack(suffix[1], suffix[2], suffix[3]);
  for (const [, action, sign, number] of suffix[4].matchAll(EDIT)) {
    if (action === "sus") degrees.set(3, number ?? "4");
    else if (action === "no" || action === "omit") degrees.delete(Number(number));
    else if (number) degrees.set(Number(number), sign.replace("+", "#").replace("-", "b") + number);
  }
  return `${parts[1]}:(${[...degrees.values()].join(",")})${parts[3] ?? ""}`;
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
