/** What the microphone hears: the chord, its diagrams, the chords before it, and the level. */

import { chordOf } from "../../chordzoo/exports/player/script/chord.js";
import { fretboard, keyboard } from "../../chordzoo/exports/player/script/diagrams.js";
import { byId, find, make, typeset } from "../../chordzoo/exports/player/script/dom.js";
import { showSymbol } from "../../chordzoo/exports/player/script/stage.js";
import { notate } from "../../chordzoo/exports/player/script/symbols.js";

const MOST_HEARD = 12;

let shown = "N";

const symbolOf = (label: string) => (label === "N" ? "–" : notate(chordOf(label), null, "letters"));

function show(label: string): void {
  const chord = chordOf(label);
  shown = label;
  showSymbol(byId("live-chord"), symbolOf(label));
  byId("live-guitar").replaceChildren(fretboard(chord, "guitar"));
  byId("live-ukulele").replaceChildren(fretboard(chord, "ukulele"));
  byId("live-piano").replaceChildren(keyboard(chord));
}

export function clearLive(): void {
  byId("heard").replaceChildren();
  show("N");
}

export function showHeard(label: string, decibels: number): void {
  find("level", HTMLMeterElement).value = decibels;
  if (label === shown) return;
  const heard = byId("heard");
  if (shown !== "N") heard.prepend(make("li", "", typeset(symbolOf(shown))));
  heard.children[MOST_HEARD]?.remove();
  show(label);
}
