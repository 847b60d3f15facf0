/** The corrected chart as text, in the grammar that `chordzoo chart song.txt` reads. */

import { clock, wholeTempo } from "./dom.js";
import { beatsIn, inGroups } from "./song.js";
import { keyName, parseKey, transposeKey } from "./symbols.js";

/** @import { Bar, Song } from "./song.js" */
/** @import { Key } from "./symbols.js" */
/** @import { View } from "./view.js" */

const MOST_SLOTS = 96;
/** A metre is a change, and not an odd bar, if the old one stays away for this many bars. */
const LASTING_BARS = 4;

/**
 * A bar in equal parts, each a chord or a dot that holds the one before.
 * @type {(bar: Bar, view: View) => string}
 */
function cellOf({ parts, key, metre, beats, first_beat }, view) {
  const length = Math.max(beatsIn(metre ?? ""), beats.length) + 1 - first_beat;
  const shares = parts.map(({ beat = 1 }) => (beat - first_beat) / length);
  let count = 1;
  while (count < MOST_SLOTS && shares.some((share) => Math.abs(share - Math.round(share * count) / count) > 1e-3))
    count++;
  const slots = new Array(count).fill(".");
  for (const [at, part] of parts.entries()) slots[Math.round(shares[at] * count)] = view.symbol(part, key, "letters");
  return slots.join(" ");
}

/** @type {(song: Song, view: View) => string} */
export function textOf({ chart, passages, bars }, view) {
  /** @type {(key: Key, beforeShapes: string) => string} */
  const keyText = (key, beforeShapes) =>
    keyName(transposeKey(key, view.transpose)) +
    (view.capo ? `${beforeShapes}shapes in ${keyName(transposeKey(key, view.shift))}` : "");
  /** @type {(at: number, metre: string | null) => string | null} */
  const metreFrom = (at, metre) => {
    const coming = bars.slice(at, at + LASTING_BARS);
    return coming.length === LASTING_BARS && coming.every((bar) => bar.metre && bar.metre !== metre)
      ? coming[0].metre
      : metre;
  };
  let key = parseKey(chart.key);
  let metre = metreFrom(
    bars.findIndex((bar) => bar.metre),
    chart.metre,
  );
  const tempo = chart.bars[0]?.tempo ?? chart.tempo;
  const [sounding, shapes = ""] = (key ? keyText(key, `|. Capo ${view.capo}: `) : "No chords").split("|");
  const facts = [sounding, metre ?? "no steady pulse", ...(tempo ? [`${wholeTempo(tempo)} bpm`] : [])];

  /** @param {Bar} bar */
  function signsAt(bar) {
    const signs = [];
    const next = metreFrom(bars.indexOf(bar), metre);
    if (bar.key && keyName(bar.key) !== (key && keyName(key))) signs.push(`Key: ${keyText(bar.key, ", ")}`);
    if (next !== metre) signs.push(`Metre: ${next}`);
    if (bar.tempo && bar.start > chart.bars[0].start) signs.push(`Tempo: ${wholeTempo(bar.tempo)} bpm`);
    [key, metre] = [bar.key ?? key, next];
    return signs;
  }

  /** @type {{ heading: string, cells: string[], remark: string, times: number }[]} */
  const rows = [];
  /** @type {(heading: string, cells: string[], remark?: string) => void} */
  const add = (heading, cells, remark = "") => {
    const last = rows.at(-1);
    if (last?.cells.length && !heading && !last.remark && String(last.cells) === String(cells)) last.times++;
    else rows.push({ heading, cells, remark, times: 1 });
  };
  for (const [index, { section, heading, lines, bars: own }] of passages.entries()) {
    const opening = own.find(({ first_beat }) => first_beat === 1) ?? own[0];
    const place = chart.unit === "seconds" ? clock((opening ?? section).start + 0.1) : `m${opening?.number}`;
    const name = `[${heading.replaceAll("[", "(").replaceAll("]", ")").replaceAll("|", "/")}]`;
    const before = passages[index - 1]?.section;
    if (section.lines.length && before?.lines.length && before.end < section.start) add("", [], "Pause");
    for (const row of lines.flatMap(({ passes }) => passes.flatMap((pass) => inGroups(pass, 4)))) {
      /** @type {string[]} */
      let cells = [];
      let head = "";
      const flush = (remark = "") => {
        if (cells.length) add(head, row[0].metre ? cells : [], row[0].metre ? remark : cells.join("   "));
        [cells, head] = [[], ""];
      };
      for (const bar of row) {
        for (const sign of signsAt(bar)) {
          flush();
          add("", [], sign);
        }
        if (bar === opening) head = bar.metre ? `${name} ${place}` : name;
        if (!bar.metre)
          cells.push(...bar.parts.map((part) => `${clock(part.start + 0.1)} ${view.symbol(part, bar.key, "letters")}`));
        else cells.push((bar.metre === metre ? "" : `(${bar.metre}) `) + cellOf(bar, view));
        if (bar.first_beat > 1) flush(`pickup from beat ${bar.first_beat}`);
      }
      flush();
    }
  }
  const margin = Math.max(0, ...rows.map(({ heading }) => heading.length)) + 2;
  const widths = [0, 1, 2, 3].map((column) =>
    Math.min(Math.max(6, ...rows.map(({ cells }) => cells[column]?.length ?? 0)), 15),
  );
  const printed = rows.map(({ heading, cells, remark, times }) => {
    const written = cells.length ? `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |  ` : "";
    return (heading.padEnd(margin) + written + (times > 1 ? `x${times}` : remark)).trimEnd();
  });
  // Unmarked, a title such as "#9 Dream" would be read back as a comment.
  const title = (/^([#/{]|[\p{L}\d_]+ ?:)/u.test(chart.title) ? "Title: " : "") + chart.title;
  const credits = chart.has_own_title ? [title, chart.artist && `Artist: ${chart.artist}`].filter(Boolean) : [];
  return [...credits, facts.join(", ") + shapes, ...printed, ""].join("\n");
}
