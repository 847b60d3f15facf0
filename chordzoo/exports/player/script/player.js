/** The player: it joins the chart, the sound and the user's corrections, in the markup of player.html. */

import { Arranger } from "./arranger.js";
import { Corrections } from "./corrections.js";
import { byId, clock, find, make } from "./dom.js";
import { Editor } from "./editor.js";
import { hueOf, Sheet } from "./sheet.js";
import { beatsIn, beatsInto } from "./song.js";
import { showChord, showShapes } from "./stage.js";
import { parseKey } from "./symbols.js";
import { Transport } from "./transport.js";
import { View } from "./view.js";

/** @import { Chart } from "./chart.js" */
/** @import { Bar, Part, Passage } from "./song.js" */
/** @import { CountIn, Span } from "./transport.js" */

/** A seek can land a hair before its target. */
const HAIR = 0.002;
/** After the user scrolls, the chart stays where it is for this long. */
const READING_MILLISECONDS = 4000;

/**
 * Change an element's text only when it differs, as this runs in every frame.
 * @param {HTMLElement} element
 * @param {string} text
 */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export class Player {
  audio = find("audio", HTMLAudioElement);
  #position = find("position", HTMLInputElement);
  #shownPart = -1;
  /** @type {Span | null} */
  #shownLoop = null;
  #scrolledAt = Number.NEGATIVE_INFINITY;

  /**
   * @param {Chart} chart In the recording's own key.
   * @param {number} transpose
   */
  constructor(chart, transpose) {
    /** The recording's, which saved files take whatever a chart is called. */
    this.name = chart.title || "chords";
    this.corrections = new Corrections(chart);
    this.song = this.corrections.song();
    this.view = new View(chart, transpose);
    this.arranger = new Arranger(this);
    this.transport = new Transport(this.audio, () => this.#showTime());
    this.sheet = new Sheet(this.song, this.view, {
      seek: (time) => this.transport.seek(time),
      edit: (bar, part, anchor) => this.#edit(bar, part, anchor),
      loop: (passage) => this.loopPassage(passage),
    });
    this.editor = new Editor(this.song, this.view, this.corrections, {
      changed: () => {
        this.draw();
        this.sheet.currentChord?.focus({ preventScroll: true });
      },
      listen: (part) => this.transport.playOnce(part),
    });
    byId("player").classList.toggle("silent", !this.audio.src);
    byId("player").classList.toggle("score", chart.unit !== "seconds");
    this.#position.max = String(chart.duration);
    this.draw();
  }

  /** The chart as it stands, with every correction. */
  get chart() {
    return this.song.chart;
  }

  get time() {
    return this.transport.time + HAIR;
  }

  /** The bar that is playing. In the silence around the music it is the nearest one. */
  get bar() {
    return this.song.bars.find(({ end }) => end > this.time) ?? this.song.bars.at(-1);
  }

  get passage() {
    const { bar } = this;
    return this.song.passages.find(({ bars }) => bar && bars.includes(bar));
  }

  /** Draw everything that depends on the corrections or on the view. */
  draw() {
    const hadFocus = this.sheet.currentChord === document.activeElement;
    this.song = this.sheet.song = this.editor.song = this.corrections.song();
    // Bar lines cannot be corrected where they are not seen.
    this.sheet.draw(Boolean(this.chart.lyrics?.length) && this.view.showsWords && !this.arranger.isOpen);
    this.#drawHeading();
    this.#drawStatus();
    this.#drawForm();
    showShapes(this.song, this.view);
    this.#shownPart = -1;
    this.sheet.markLoop(this.#shownLoop);
    this.#showTime(false);
    if (hadFocus) this.sheet.currentChord?.focus({ preventScroll: true });
  }

  #drawHeading() {
    const { chart, view } = this;
    const key = parseKey(chart.key);
    const facts = [key ? view.keyText(key) : "No chords", view.capo && `Capo ${view.capo}`, chart.metre];
    const tempos = [chart.tempo, ...chart.bars.map(({ tempo }) => tempo)].flatMap((tempo) =>
      tempo ? Math.round(tempo) : [],
    );
    if (tempos.length) facts.push(`${[...new Set([Math.min(...tempos), Math.max(...tempos)])].join("–")} bpm`);
    byId("title").textContent = chart.title;
    byId("facts").replaceChildren(...facts.flatMap((fact) => (fact ? make("li", "", fact) : [])));
    byId("transposition").textContent = view.transpose > 0 ? `+${view.transpose}` : String(view.transpose);
    byId("player").classList.toggle("unbarred", !chart.bars.length);
    byId("showing").hidden = !chart.lyrics?.length;
  }

  #drawStatus() {
    const { state, areKept, canUndo, ofAnotherChart } = this.corrections;
    const counted = (/** @type {number} */ count) => `${count} ${count > 1 ? "corrections" : "correction"}`;
    const changes = [
      state.opened && "an opened chart",
      state.layout && "your bars and sections",
      state.segments.length && counted(state.segments.length),
    ];
    const listed = new Intl.ListFormat("en-GB").format(changes.flatMap((change) => change || []));
    const fate = areKept ? "kept in this browser" : "which this browser will not keep: save the chart";
    byId("corrected").textContent = listed && `${listed[0].toUpperCase()}${listed.slice(1)}, ${fate}.`;
    byId("undo").hidden = !canUndo;
    byId("reset").hidden = !listed;
    find("undo-here", HTMLButtonElement).disabled = !canUndo;
    byId("offer").hidden = !ofAnotherChart.length;
    byId("offered").textContent =
      `This browser has ${counted(ofAnotherChart.length)} to another chart of a song of this length.`;
  }

  /** The sections, along the slider. */
  #drawForm() {
    const blocks = this.song.passages.flatMap(({ section: { label, start, end, lines }, heading }) => {
      // Where there is no room, "Verse 2" shrinks to "V2".
      const [, initial, rest, number] = /^(.?)(.*?)(\d*)$/su.exec(heading) ?? [];
      const block = make("span", "", initial, make("i", "", rest), number);
      block.style.setProperty("--hue", hueOf(label));
      block.style.left = `${(100 * start) / this.chart.duration}%`;
      block.style.width = `${(100 * (end - start)) / this.chart.duration}%`;
      return lines.length ? block : [];
    });
    byId("form").replaceChildren(...blocks);
  }

  #showTime(mayScroll = true) {
    const { transport, time, bar, song } = this;
    const now = clock(Math.min(time, this.chart.duration));
    this.#position.value = String(transport.time);
    this.#position.ariaValueText = now;
    setText(byId("clock"), `${now} / ${clock(this.chart.duration)}`);
    setText(byId("play"), transport.isPlaying ? "Pause" : "Play");
    setText(byId("count"), transport.count ? String(transport.count) : "");
    this.#showBeat(bar);
    if (this.arranger.isOpen) this.arranger.follow();
    const isReading = performance.now() - this.#scrolledAt < READING_MILLISECONDS || this.editor.isOpen;
    if (this.sheet.mark(bar, time) && mayScroll && !isReading) this.sheet.reveal();
    const part = song.timeline.findLastIndex(({ start }) => start <= time);
    if (part !== this.#shownPart) showChord(song, this.view, part);
    const loop = transport.looping ? transport.loop : null;
    if (loop !== this.#shownLoop) this.sheet.markLoop(loop);
    byId("loop").ariaPressed = String(transport.looping);
    [this.#shownPart, this.#shownLoop] = [part, loop];
  }

  /** @param {Bar | undefined} bar */
  #showBeat(bar) {
    const dots = byId("beats");
    const count = bar?.metre ? beatsIn(bar.metre) : 0;
    if (dots.childElementCount !== count) dots.replaceChildren(...Array.from({ length: count }, () => make("i", "")));
    const beat = bar && this.time >= bar.start ? Math.floor(bar.first_beat + beatsInto(bar, this.time)) : 0;
    for (const [at, dot] of [...dots.children].entries())
      dot.classList.toggle("on", at + 1 === (this.transport.count || beat));
  }

  userScrolled() {
    this.#scrolledAt = performance.now();
  }

  /** @param {number} time */
  goTo(time) {
    this.#scrolledAt = Number.NEGATIVE_INFINITY;
    this.transport.seek(time);
  }

  /**
   * Go to the next of some spans, or to the one before.
   * @param {{ start: number }[]} spans
   * @param {1 | -1} direction
   */
  step(spans, direction) {
    const here = spans.findLastIndex(({ start }) => start <= this.time);
    const target = spans[Math.max(here, 0) + direction];
    if (target || direction < 0) this.goTo(target?.start ?? 0);
  }

  togglePlay() {
    if (this.transport.isPlaying) this.transport.pause();
    else this.transport.play(byId("count-in").ariaPressed === "true" ? this.#countIn() : null);
  }

  /**
   * A whole bar at the music's tempo here, and before a pickup the beats that it lacks.
   * @returns {CountIn | null}
   */
  #countIn() {
    const bar = this.audio.ended ? this.song.bars[0] : this.bar;
    if (!bar?.metre) return null;
    const near = this.song.bars.slice(this.song.bars.indexOf(bar)).slice(0, 3);
    const lengths = near
      .flatMap(({ beats }) => beats.slice(1).map((time, at) => time - beats[at]))
      .sort((a, b) => a - b);
    const beat = lengths[lengths.length >> 1] ?? bar.end - bar.start;
    const whole = beatsIn(bar.first_beat > 1 ? bar.metre : (this.chart.metre ?? bar.metre));
    // Two clicks are too few to give a tempo.
    const length = (whole > 2 ? whole : 2 * whole) + Math.floor(bar.first_beat) - 1;
    return { start: bar.start, beat, counts: Array.from({ length }, (_, at) => (at % whole) + 1) };
  }

  /** @param {Passage | undefined} passage */
  loopPassage(passage) {
    if (!passage) return;
    const { start, end } = passage.section;
    const { loop, looping } = this.transport;
    const isLooped = looping && loop?.start === start && loop.end === end;
    this.transport.setLoop({ start, end }, !isLooped);
    if (!isLooped && !this.transport.isPlaying) this.transport.seek(start);
  }

  toggleLoop() {
    const { loop, looping } = this.transport;
    if (loop) this.transport.setLoop(loop, !looping);
    else this.loopPassage(this.passage);
  }

  loopFromHere() {
    const [start, { loop }] = [this.bar?.start ?? 0, this.transport];
    this.transport.setLoop({ start, end: loop && loop.end > start ? loop.end : this.chart.duration }, true);
  }

  loopToHere() {
    const [end, { loop }] = [this.bar?.end ?? this.chart.duration, this.transport];
    this.transport.setLoop({ start: loop && loop.start < end ? loop.start : 0, end }, true);
  }

  /** @type {(bar: Bar, part: Part, anchor: HTMLElement) => void} */
  #edit(bar, part, anchor) {
    this.editor.open(bar, part, anchor);
    if (this.time < part.start || this.time >= part.end) this.transport.seek(part.start);
  }
}
