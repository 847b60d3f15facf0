/** The whole chart on the page, and the marks that follow the music through it. */

import { byId, clock, make, typeset, wholeTempo } from "./dom.js";
import { beatsInto, inGroups } from "./song.js";
import { keyName } from "./symbols.js";
import { SURE } from "./tables.js";
import { wordRows } from "./words.js";

/** @import { Bar, Part, Passage, Song } from "./song.js" */
/** @import { Span } from "./transport.js" */
/** @import { View } from "./view.js" */
/** @import { Piece } from "./words.js" */

/**
 * @typedef {object} Place Where a bar is drawn. The passes through a folded line share one.
 * @property {HTMLElement} box
 * @property {HTMLElement[]} chords
 * @property {(Bar | undefined)[]} passes Its bar in each pass. An ending is not played in every one.
 * @property {HTMLElement | null} counter
 */

/**
 * @typedef {object} Handlers
 * @property {(time: number) => void} seek
 * @property {(bar: Bar, part: Part, anchor: HTMLElement, end: number) => void} edit `end` is where the symbol stops holding.
 * @property {(passage: Passage) => void} loop
 */

const BARS_IN_A_ROW = 4;
const MOST_BARS_IN_A_ROW = 6;
const ROWS_IN_A_PRINTED_COLUMN = 38;
const MOST_PRINTED_COLUMNS = 3;
const ROWS_BETWEEN_PASSAGES = 0.4;
/** Seconds for which a word stays marked after it is sung, so that the mark does not flicker between words. */
const WORD_LINGERS = 0.5;

/** @param {Part} part */
export const isDoubtful = ({ score, chord, is_doubtful }) =>
  chord !== "N" && Boolean(is_doubtful || (score ?? 1) < SURE);

/** @param {string} label */
export const hueOf = (label) =>
  String((215 + 137.5 * ([...label].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) - 65)) % 360);

export class Sheet {
  /** @type {Map<Bar, Place>} */
  #places = new Map();
  /** @type {Map<Passage, HTMLElement>} */
  #labels = new Map();
  /** @type {Record<"chords" | "words", (Span & { element: HTMLElement })[]>} Those in the rows of words. */
  #sung = { chords: [], words: [] };
  /** @type {{ bar?: Bar, place?: Place, chord?: HTMLElement, word?: HTMLElement, row?: Element | null }} */
  #now = {};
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
    return this.#now.chord;
  }

  /** @param {boolean} withWords */
  draw(withWords) {
    const { passages } = this.song;
    this.#places.clear();
    this.#labels.clear();
    [this.#now, this.#drawnLast, this.#sung] = [{}, undefined, { chords: [], words: [] }];
    const sung = withWords ? wordRows(this.song) : null;
    this.root.replaceChildren(
      ...passages.map((passage, at) => {
        const rows = (sung?.[at] ?? passage.lines).flatMap((row) =>
          "pieces" in row ? this.#words(row.pieces) : this.#line(row.passes, row.ending),
        );
        return this.#passage(passage, rows, withWords);
      }),
    );
    for (const timed of Object.values(this.#sung)) timed.sort((a, b) => a.start - b.start);
    const named = passages.filter(({ section }) => section.lines.length || section.name);
    const letters = Math.max(0, ...named.map(({ heading }) => heading.length));
    this.root.classList.toggle("headed", letters > 2);
    this.root.style.setProperty("--heading", String(letters));
    this.root.classList.toggle("sung", withWords);
    // The style sheet shares the height of one sheet of paper among the rows.
    const printed = this.root.querySelectorAll(".passage:not(.repeat) .row, .reprise").length;
    const endings = this.root.querySelectorAll(".passage:not(.repeat) [data-passes]").length;
    const rows = printed + ROWS_BETWEEN_PASSAGES * (passages.length + endings);
    const columns = Math.min(Math.ceil(rows / ROWS_IN_A_PRINTED_COLUMN), MOST_PRINTED_COLUMNS) || 1;
    this.root.style.setProperty("--columns", String(columns));
    this.root.style.setProperty("--rows", String(Math.ceil(rows / columns) + 1));
  }

  /** @param {Passage} passage */
  #when({ section, bars }) {
    if (this.song.chart.has_bars === false) return "";
    const bar = bars.find(({ first_beat }) => first_beat === 1) ?? bars[0];
    return this.song.chart.unit === "seconds" ? clock((bar ?? section).start + 0.1) : `bar ${bar?.number}`;
  }

  /** @type {(passage: Passage, rows: HTMLElement[], withWords: boolean) => HTMLElement} */
  #passage(passage, rows, withWords) {
    const { section, heading, bars } = passage;
    const isFree = !section.lines.length && !section.name;
    const name = () => [make("b", "", isFree ? "~" : heading), make("time", "", this.#when(passage))];
    const label = make("button", "label", ...name());
    label.title = `Loop ${isFree ? "the free passage" : `section ${heading}`} at ${this.#when(passage)}`.replace(
      / at $/,
      "",
    );
    label.ariaLabel = label.title;
    label.onclick = () => this.handlers.loop(passage);
    this.#labels.set(passage, label);
    const element = make("section", section.lines.length ? "passage" : "passage free", label, ...rows);
    element.hidden = !rows.length;
    element.style.setProperty("--hue", hueOf(section.label));
    if (
      rows.length > 1 &&
      section.same_as !== null &&
      this.#when(passage) &&
      !withWords &&
      !bars.some(({ tempo }) => tempo)
    ) {
      element.classList.add("repeat");
      element.append(make("p", "reprise", `as at ${this.#when(this.song.passages[section.same_as])}`));
    }
    return element;
  }

  /** @type {(passes: Bar[][], ending: number) => HTMLElement[]} */
  #line(passes, ending) {
    const [times, common] = [passes.length, passes[0].length - ending];
    const count = times > (ending ? 2 : 1) ? `×${times}` : "";
    const counter = times > 1 ? make("span", "times", make("b", "", count), make("i", "")) : null;
    /** @type {(at: number, isPlayed: (pass: number) => boolean) => HTMLElement} */
    const box = (at, isPlayed) =>
      this.#bar(
        passes.map((pass, index) => (isPlayed(index) ? pass[at] : undefined)),
        counter,
      );
    const boxes = passes[0].map((_, at) => box(at, (pass) => at < common || pass < times - 1));
    const across = boxes.length > MOST_BARS_IN_A_ROW ? BARS_IN_A_ROW : Math.max(boxes.length, BARS_IN_A_ROW);
    const rows = inGroups(boxes, across).map((some) => make("div", "row", ...some));
    if (counter) {
      boxes[0].classList.add("opens");
      boxes[boxes.length - 1].classList.add("closes");
      rows[rows.length - 1].append(counter);
    }
    if (ending) {
      const second = boxes.slice(common).map((_, at) => box(common + at, (pass) => pass === times - 1));
      for (const each of [...boxes.slice(common), ...second]) each.classList.add("ending");
      boxes[common].dataset.passes = times > 2 ? `1–${times - 1}.` : "1.";
      second[0].dataset.passes = `${times}.`;
      second[0].style.gridColumnStart = String(Math.min(common % across, across - ending) + 1);
      rows.push(make("div", "row", ...second));
    }
    for (const row of rows) row.style.setProperty("--across", String(across));
    return rows;
  }

  /** @type {(bar: Bar, at: number, meant?: () => Bar) => HTMLElement} */
  #chord(bar, at, meant = () => bar) {
    const part = bar.parts[at];
    const symbol = this.view.symbol(part, bar.key);
    const state = part.corrected ? "corrected" : isDoubtful(part) ? "doubtful" : "";
    const button = make("button", `chord ${state}`.trim(), typeset(symbol));
    button.classList.toggle("rest", part.chord === "N");
    Object.assign(button, { ariaLabel: state ? `${symbol}, ${state}` : symbol, tabIndex: -1 });
    button.onclick = (event) => {
      event.stopPropagation();
      const chosen = meant();
      this.handlers.edit(chosen, chosen.parts[at], button, this.#endOf(chosen, chosen.parts[at]));
    };
    return button;
  }

  /** @type {(bar: Bar, part: Part) => number} Over words, a chord that is held through several bars has one symbol. */
  #endOf(bar, part) {
    if (this.#places.has(bar)) return part.end;
    const later = [...this.#sung.chords, ...this.#places.keys()].filter(({ start }) => start > part.start);
    return Math.min(...later.map(({ start }) => start));
  }

  /** @type {(passes: (Bar | undefined)[], counter: HTMLElement | null) => HTMLElement} */
  #bar(passes, counter) {
    const played = passes.filter((pass) => pass !== undefined);
    const [bar] = played;
    // Of the bars that share a place, a click means the one in the pass that is playing.
    const meant = () => {
      const { place, bar: playing } = this.#now;
      return (counter && place?.counter === counter && passes[place.passes.indexOf(playing)]) || bar;
    };
    const chords = bar.parts.map((_, at) => this.#chord(bar, at, meant));
    const slots = bar.parts.map((part, at) => {
      const slot = make("div", "slot", chords[at]);
      slot.style.flexGrow = String(10 * (beatsInto(bar, part.end) - beatsInto(bar, part.start)));
      return slot;
    });
    const box = make("div", "bar", make("span", "note", this.#note(played)), make("div", "slots", ...slots));
    const letters = chords.map(({ textContent }) => textContent).join(" ").length;
    box.style.setProperty("--letters", String(letters + box.querySelectorAll(".doubtful").length));
    box.onclick = () => this.handlers.seek(meant().start);
    for (const pass of played) this.#places.set(pass, { box, chords, passes, counter });
    return box;
  }

  /**
   * A sung line. A chord and the text under it share a box, so they line up in any script.
   * @param {Piece[]} pieces
   */
  #words(pieces) {
    const row = Object.assign(make("p", "row words"), { dir: "auto" });
    /** @type {HTMLElement} */
    let element = row;
    for (const [at, { text, word, change }] of pieces.entries()) {
      if (!word || word !== pieces[at - 1]?.word) {
        element = row.appendChild(make("span", "word"));
        element.onclick = () => this.handlers.seek(word?.start ?? change?.part.start ?? 0);
        if (word) this.#sung.words.push({ ...word, element });
      }
      const piece = element.appendChild(
        make("span", text.endsWith(" ") ? "piece" : "piece cut", make("span", "text", text)),
      );
      if (!change) continue;
      const [chord, note] = [
        this.#chord(change.bar, change.bar.parts.indexOf(change.part)),
        this.#note([change.bar], true),
      ];
      piece.prepend(make("span", "over", chord, make("small", "", note)));
      this.#sung.chords.push({ ...change.part, element: chord });
    }
    return row;
  }

  /**
   * What changes at a bar: its key, its metre or its tempo. Without bars, each chord has its time.
   * @param {Bar[]} passes
   */
  #note(passes, isOverWords = false) {
    const [{ key, metre, first_beat, start }] = passes;
    const [{ chart, bars }, before] = [this.song, this.#drawnLast];
    const notes = [];
    if (!metre) notes.push(isOverWords ? "" : chart.unit === "seconds" ? clock(start) : `${start}`);
    else if (metre !== (before?.metre ?? chart.metre)) notes.push(metre);
    if (first_beat > 1 && !isOverWords) notes.push("pickup");
    // Over words, the bar that has the mark may have no chord of its own.
    const marked = isOverWords ? bars.filter((bar) => bar.start > (before?.start ?? -1) && bar.start <= start) : passes;
    const tempo = marked.findLast((bar) => bar.tempo)?.tempo;
    if (tempo) notes.push(`${wholeTempo(tempo)} bpm`);
    if (key && keyName(key) !== (before?.key ? keyName(before.key) : chart.key)) notes.push(this.view.keyText(key));
    this.#drawnLast = passes[0];
    return notes.filter(Boolean).join(" · ");
  }

  /**
   * Mark the bar, the chord and the word at a time, and say whether the marked row has changed.
   * @param {Bar | undefined} bar
   * @param {number} time
   */
  mark(bar, time) {
    const [before, place] = [this.#now, bar && this.#places.get(bar)];
    const latest = (/** @type {Span[]} */ spans) => spans.findLastIndex(({ start }) => start <= time);
    const [words, chords] = [this.#sung.words, this.#sung.chords];
    const chord =
      bar && place ? place.chords[Math.max(latest(bar.parts), 0)] : chords[Math.max(latest(chords), 0)]?.element;
    const last = words[latest(words)];
    const word = last && time < last.end + WORD_LINGERS ? last.element : undefined;
    if (bar)
      place?.box.style.setProperty(
        "--played",
        String(Math.min(Math.max(time - bar.start, 0) / (bar.end - bar.start), 1)),
      );
    if (before.bar === bar && before.chord === chord && before.word === word) return false;
    for (const element of [before.place?.box, before.word]) element?.classList.remove("now");
    before.place?.counter?.lastElementChild?.replaceChildren();
    if (before.chord) Object.assign(before.chord, { ariaCurrent: null, tabIndex: -1 });
    this.#now = { bar, place, chord, word, row: (word ?? chord)?.closest(".row") };
    for (const element of [place?.box, word]) element?.classList.add("now");
    place?.counter?.lastElementChild?.replaceChildren(`${place.passes.indexOf(bar) + 1}/${place.passes.length}`);
    if (chord) Object.assign(chord, { ariaCurrent: "true", tabIndex: 0 });
    if (before.chord === document.activeElement) chord?.focus({ preventScroll: true });
    return before.row !== this.#now.row;
  }

  /** Scroll until the marked row and the next few are in sight. */
  reveal() {
    const behavior = matchMedia("(prefers-reduced-motion: reduce)").matches ? "instant" : "smooth";
    this.#now.row?.scrollIntoView({ block: "nearest", behavior });
  }

  /** @param {Span | null} loop */
  markLoop(loop) {
    /** @param {Span | undefined} span */
    const isLooped = (span) => span && loop && span.start < loop.end && span.end > loop.start;
    for (const { box, passes } of this.#places.values()) box.classList.toggle("looped", passes.some(isLooped));
    for (const [{ section }, label] of this.#labels) {
      label.ariaPressed = String(section.start === loop?.start && section.end === loop.end);
    }
  }
}
