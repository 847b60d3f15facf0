/** A chord drawn on a fretboard and on a keyboard. */

import { octaveOf } from "./chord.js";
import { barre, MUTED, OPEN_STRINGS, shapeOf } from "./shapes.js";

/** @import { Chord } from "./chord.js" */
/** @import { Instrument } from "./shapes.js" */

const WHITE_KEYS = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function draw(tag, attributes, ...children) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, String(value));
  shape.append(...children);
  return shape;
}

/** @type {(chord: Chord, instrument: Instrument) => string} */
export const tablature = (chord, instrument) =>
  (shapeOf(chord, instrument) ?? []).map((fret) => (fret === MUTED ? "x" : fret)).join(" ");

/** @type {(chord: Chord, instrument: Instrument) => SVGElement} */
export function fretboard(chord, instrument) {
  const frets = shapeOf(chord, instrument) ?? [];
  const strings = OPEN_STRINGS[instrument].length;
  const first = Math.max(...frets) > 5 ? Math.min(...frets.filter((fret) => fret > 0)) : 1;
  /** @param {number} string */
  const x = (string) => 70 + (string - (strings - 1) / 2) * (strings > 4 ? 18 : 24);
  /** @param {number} fret */
  const y = (fret) => 22 + 23 * (fret - first + 0.5);
  const label = `${instrument}: ${tablature(chord, instrument) || "no shape"}`;
  const svg = draw("svg", { class: "fretboard", viewBox: "0 0 140 140", role: "img", "aria-label": label });
  for (let line = 0; line < 6; line++) {
    const [height, width] = [22 + 23 * line, line === 0 && first === 1 ? 4 : 1];
    if (line < strings) svg.append(draw("line", { x1: x(line), x2: x(line), y1: 22, y2: 137 }));
    svg.append(draw("line", { x1: x(0), x2: x(strings - 1), y1: height, y2: height, "stroke-width": width }));
  }
  if (first > 1) svg.append(draw("text", { x: x(0) - 16, y: y(first) + 5 }, String(first)));
  const across = frets.length && barre(frets);
  if (across) {
    const [left, right] = [x(frets.indexOf(across)) - 7, x(frets.lastIndexOf(across)) + 7];
    svg.append(draw("rect", { class: "pressed", x: left, y: y(across) - 7, width: right - left, height: 14, rx: 7 }));
  }
  frets.forEach((fret, string) => {
    if (fret > 0) svg.append(draw("circle", { class: "pressed", cx: x(string), cy: y(fret), r: 7 }));
    else if (fret === 0) svg.append(draw("circle", { class: "open", cx: x(string), cy: 10, r: 4.5 }));
    else svg.append(draw("text", { x: x(string), y: 15 }, "×"));
  });
  return svg;
}

/**
 * Two octaves, with the chord's notes upwards from its bass.
 * @param {Chord} chord
 */
export function keyboard({ root, tones, bass }) {
  const down = root === null ? [] : [bass, ...tones].map((tone) => octaveOf(root + bass) + octaveOf(tone - bass));
  /** @type {(colour: string, key: number, x: number, width: number, height: number) => SVGElement} */
  const key = (colour, key, x, width, height) =>
    draw("rect", { class: down.includes(key) ? `${colour} pressed` : colour, x, width, height, rx: 2 });
  const whites = WHITE_KEYS.map((white, at) => key("white", white, 20 * at, 20, 90));
  const blacks = WHITE_KEYS.flatMap((white, at) =>
    WHITE_KEYS[at + 1] === white + 2 ? key("black", white + 1, 20 * at + 14, 12, 55) : [],
  );
  return draw("svg", { class: "keyboard", viewBox: "-1 -1 282 92", "aria-hidden": "true" }, ...whites, ...blacks);
}
