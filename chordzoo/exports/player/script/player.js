/** The player: it joins the chart, the sound and the user's corrections, in the markup of player.html. */

import { Corrections } from "./corrections.js";
import { byId, clock, download, find, make } from "./dom.js";
import { Editor } from "./editor.js";
import { hueOf, Sheet } from "./sheet.js";
import { beatsIn, beatsInto, Song } from "./song.js";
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
    this.chart = chart;
    this.song = new Song(chart);
    this.view = new View(chart, transpose);
    this.corrections = new Corrections(chart);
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
    byId("title").textContent = chart.title;
    byId("player").classList.toggle("silent", !this.audio.src);
    byId("player").classList.toggle("unbarred", !chart.bars.length);
    byId("save").hidden = chart.unit !== "seconds";
    this.#position.max = String(chart.duration);
    this.#drawForm();
    this.draw();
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
    this.song.correct(this.corrections.segments);
    this.sheet.draw();
    this.#drawHeading();
    showShapes(this.song, this.view);
    this.#shownPart = -1;
    this.sheet.markLoop(this.#shownLoop);
    this.#showTime(false);
    if (hadFocus) this.sheet.currentChord?.focus({ preventScroll: true });
  }

  #drawHeading() {
    const { chart, view, corrections } = this;
    const key = parseKey(chart.key);
    const facts = [key ? view.keyText(key) : "No chords", view.capo && `Capo ${view.capo}`, chart.metre];
    if (chart.tempo) facts.push(`${Math.round(chart.tempo)} bpm`);
    byId("facts").replaceChildren(...facts.flatMap((fact) => (fact ? make("li", "", fact) : [])));
    byId("transposition").textContent = view.transpose > 0 ? `+${view.transpose}` : String(view.transpose);
    const count = corrections.segments.length;
    const fate = corrections.areKept ? "kept in this browser" : "which this browser will not keep: save the .lab file";
    byId("corrected").textContent = count ? `${count} ${count > 1 ? "corrections" : "correction"}, ${fate}.` : "";
    byId("undo").hidden = !corrections.canUndo;
    byId("reset").hidden = !count;
  }

  /** The sections, along the slider. */
  #drawForm() {
    const blocks = this.chart.sections.flatMap(({ label, start, end, lines }) => {
      const block = make("span", "", label);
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
    const isReading = performance.now() - this.#scrolledAt < READING_MILLISECONDS || this.editor.isOpen;
    if (this.sheet.mark(bar, Math.min(time, bar?.end ?? time)) && mayScroll && !isReading) this.sheet.reveal();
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
    const beat = bar && this.time >= bar.start ? Math.floor(bar.firstBeat + beatsInto(bar, this.time)) : 0;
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
    const whole = beatsIn(bar.firstBeat > 1 ? bar.metre : (this.chart.metre ?? bar.metre));
    // Two clicks are too few to give a tempo.
    const length = (whole > 2 ? whole : 2 * whole) + Math.floor(bar.firstBeat) - 1;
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

  saveLab() {
    download(`${this.chart.title || "chords"}.lab`, this.song.toLab());
  }
}
