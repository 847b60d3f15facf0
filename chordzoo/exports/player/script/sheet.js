/** The whole chart on the page, and the marks that follow the music through it. */

import { byId, clock, make, typeset } from "./dom.js";
import { beatsInto, inGroups } from "./song.js";
import { keyName } from "./symbols.js";
import { SURE } from "./tables.js";

/** @import { Bar, Part, Passage, Song } from "./song.js" */
/** @import { Span } from "./transport.js" */
/** @import { View } from "./view.js" */

/**
 * @typedef {object} Place Where a bar is drawn. The passes through a folded line share one.
 * @property {HTMLElement} box
 * @property {HTMLElement[]} chords
 * @property {Bar[]} passes
 * @property {HTMLElement | null} counter
 */

/**
 * @typedef {object} Handlers
 * @property {(time: number) => void} seek
 * @property {(bar: Bar, part: Part, anchor: HTMLElement) => void} edit
 * @property {(passage: Passage) => void} loop
 */

const BARS_IN_A_ROW = 4;
const MOST_BARS_IN_A_ROW = 6;
const ROWS_IN_A_PRINTED_COLUMN = 38;
const MOST_PRINTED_COLUMNS = 3;
const ROWS_BETWEEN_PASSAGES = 0.4;

/** @param {Part} part */
export const isDoubtful = ({ score, chord }) => typeof score === "number" && score < SURE && chord !== "N";

/** @param {string} label */
export const hueOf = (label) => String((215 + 137.5 * (label.charCodeAt(0) - 65)) % 360);

export class Sheet {
  /** @type {Map<Bar, Place>} */
  #places = new Map();
  /** @type {Map<Passage, HTMLElement>} */
  #labels = new Map();
  /** @type {{ bar: Bar, place: Place, chord: HTMLElement } | null} */
  #now = null;
  /** @type {Bar | undefined} */
  #drawnLast;

  /**
   * @param {Song} song
   * @param {View} view
   * @param {Handlers} handlers
   */
  constructor(song, view, handlers) {
    this.song = song;
    this.view = view;
    this.handlers = handlers;
    this.root = byId("chart");
  }

  /** The button of the chord that is sounding. */
  get currentChord() {
    return this.#now?.chord;
  }

  draw() {
    this.#places.clear();
    [this.#now, this.#drawnLast] = [null, undefined];
    this.root.replaceChildren(...this.song.passages.map((passage) => this.#passage(passage)));
    // The style sheet shares the height of one sheet of paper among the rows.
    const printed = this.root.querySelectorAll(".passage:not(.repeat) .row, .reprise").length;
    const rows = printed + ROWS_BETWEEN_PASSAGES * this.song.passages.length;
    const columns = Math.min(Math.ceil(rows / ROWS_IN_A_PRINTED_COLUMN), MOST_PRINTED_COLUMNS) || 1;
    this.root.style.setProperty("--columns", String(columns));
    this.root.style.setProperty("--rows", String(Math.ceil(rows / columns) + 1));
  }

  /** @param {Passage} passage */
  #passage(passage) {
    const { section, bars } = passage;
    const isFree = !section.lines.length;
    const when = this.song.chart.unit === "seconds" ? clock(section.start) : `bar ${bars[0]?.number}`;
    const name = () => [make("b", "", isFree ? "~" : section.label), make("time", "", when)];
    const label = make("button", "label", ...name());
    label.title = `Loop ${isFree ? "the free passage" : `section ${section.label}`} at ${when}`;
    label.ariaLabel = label.title;
    label.onclick = () => this.handlers.loop(passage);
    this.#labels.set(passage, label);
    const rows = this.song.folded(passage).flatMap((passes) => this.#line(passes));
    rows[0]?.prepend(label);
    const element = make("section", isFree ? "passage free" : "passage", ...rows);
    element.style.setProperty("--hue", hueOf(section.label));
    if (rows.length > 1 && this.song.isRepeat(passage)) {
      const first = this.song.passages[section.same_as ?? 0];
      const where = this.song.chart.unit === "seconds" ? clock(first.section.start) : `bar ${first.bars[0].number}`;
      element.classList.add("repeat");
      element.append(make("p", "reprise", make("span", "label", ...name()), make("span", "", `as at ${where}`)));
    }
    return element;
  }

  /** @param {Bar[][]} passes */
  #line(passes) {
    const counter = passes.length > 1 ? make("span", "times", make("b", "", `×${passes.length}`), make("i", "")) : null;
    const boxes = passes[0].map((_, at) =>
      this.#bar(
        passes.map((pass) => pass[at]),
        counter,
      ),
    );
    const across = boxes.length > MOST_BARS_IN_A_ROW ? BARS_IN_A_ROW : Math.max(boxes.length, BARS_IN_A_ROW);
    const rows = inGroups(boxes, across).map((some) => make("div", "row", ...some));
    for (const row of rows) row.style.setProperty("--across", String(across));
    if (counter) {
      boxes[0].classList.add("opens");
      boxes[boxes.length - 1].classList.add("closes");
      rows[rows.length - 1].append(counter);
    }
    return rows;
  }

  /**
   * @param {Bar[]} passes
   * @param {HTMLElement | null} counter
   */
  #bar(passes, counter) {
    const [bar] = passes;
    const symbols = bar.parts.map((part) => this.view.symbol(part, bar.key));
    const meant = () => (this.#now?.place.counter === counter && counter ? this.#passNow(passes) : bar);
    const chords = bar.parts.map((part, at) => {
      const button = make("button", "chord", typeset(symbols[at]));
      button.classList.toggle("doubtful", isDoubtful(part) && !part.corrected);
      button.classList.toggle("corrected", Boolean(part.corrected));
      button.classList.toggle("rest", part.chord === "N");
      button.ariaLabel = [symbols[at], ...[...button.classList].filter((name) => /doubtful|corrected/.test(name))].join(
        ", ",
      );
      button.tabIndex = -1;
      button.onclick = (event) => {
        event.stopPropagation();
        const chosen = meant();
        this.handlers.edit(chosen, chosen.parts[at], button);
      };
      return button;
    });
    const slots = bar.parts.map((part, at) => {
      const slot = make("div", "slot", chords[at]);
      slot.style.flexGrow = String(10 * (beatsInto(bar, part.end) - beatsInto(bar, part.start)));
      return slot;
    });
    const box = make("div", "bar", make("span", "note", this.#note(bar)), make("div", "slots", ...slots));
    box.style.setProperty("--letters", String(symbols.join(" ").length + box.querySelectorAll(".doubtful").length));
    box.onclick = () => this.handlers.seek(meant().start);
    for (const pass of passes) this.#places.set(pass, { box, chords, passes, counter });
    this.#drawnLast = bar;
    return box;
  }

  /**
   * Of the bars that share a place, the one in the pass that is playing.
   * @param {Bar[]} passes
   */
  #passNow(passes) {
    return passes[this.#now?.place.passes.indexOf(this.#now.bar) ?? 0];
  }

  /**
   * What changes at a bar: its key or its metre. Without bars, each chord has its time.
   * @param {Bar} bar
   */
  #note({ key, metre, firstBeat, start }) {
    const { chart } = this.song;
    const [keyBefore, metreBefore] = [this.#drawnLast?.key, this.#drawnLast?.metre ?? chart.metre];
    const notes = [];
    if (!metre) notes.push(chart.unit === "seconds" ? clock(start) : `${start}`);
    else if (firstBeat > 1) notes.push("pickup");
    else if (metre !== metreBefore || (metre !== chart.metre && !this.#drawnLast)) notes.push(metre);
    if (key && keyName(key) !== (keyBefore ? keyName(keyBefore) : chart.key)) notes.push(this.view.keyText(key));
    return notes.join(" · ");
  }

  /**
   * Mark the bar and the chord at a time, and say whether the marked row has changed.
   * @param {Bar | undefined} bar
   * @param {number} time
   */
  mark(bar, time) {
    const place = bar && this.#places.get(bar);
    const before = this.#now;
    const chord = place?.chords[Math.max(bar?.parts.findLastIndex(({ start }) => start <= time) ?? 0, 0)];
    if (bar) place?.box.style.setProperty("--played", String(Math.max(time - bar.start, 0) / (bar.end - bar.start)));
    if (before?.bar === bar && before?.chord === chord) return false;
    if (before) {
      before.place.box.classList.remove("now");
      before.place.counter?.lastElementChild?.replaceChildren();
      Object.assign(before.chord, { ariaCurrent: null, tabIndex: -1 });
    }
    this.#now = bar && place && chord ? { bar, place, chord } : null;
    if (!bar || !place || !chord) return false;
    place.box.classList.add("now");
    place.counter?.lastElementChild?.replaceChildren(`${place.passes.indexOf(bar) + 1}/${place.passes.length}`);
    Object.assign(chord, { ariaCurrent: "true", tabIndex: 0 });
    if (before?.chord === document.activeElement) chord.focus({ preventScroll: true });
    return before?.place.box.parentElement !== place.box.parentElement;
  }

  /** Scroll until the marked row and the next few are in sight. */
  reveal() {
    const row = this.#now?.place.box.parentElement;
    const behavior = matchMedia("(prefers-reduced-motion: reduce)").matches ? "instant" : "smooth";
    row?.scrollIntoView({ block: "nearest", behavior });
  }

  /** @param {Span | null} loop */
  markLoop(loop) {
    /** @param {Span} span */
    const isLooped = ({ start, end }) => loop !== null && start < loop.end && end > loop.start;
    for (const { box, passes } of this.#places.values()) box.classList.toggle("looped", passes.some(isLooped));
    for (const [{ section }, label] of this.#labels) {
      label.ariaPressed = String(section.start === loop?.start && section.end === loop.end);
    }
  }
}
