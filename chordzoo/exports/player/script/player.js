/** The player: it joins the chart, the sound and the user's corrections, in the markup of player.html. */

import { Arranger } from "./arranger.js";
import { byId, clock, find, make, tell, wholeTempo } from "./dom.js";
import { Editor } from "./editor.js";
import { hueOf, Sheet } from "./sheet.js";
import { beatsIn, beatsInto, Song } from "./song.js";
import { showChord, showShapes } from "./stage.js";
import { parseKey } from "./symbols.js";
import { Transport } from "./transport.js";
import { View } from "./view.js";

/** @import { Corrections } from "./corrections.js" */
/** @import { Bar, Passage } from "./song.js" */
/** @import { Sound } from "./sound.js" */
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
  /** Called after each drawing. */
  onDraw = () => {};
  #position = find("position", HTMLInputElement);
  #settings = byId("settings");
  #given;
  #shownPart = -1;
  /** @type {Span | null} */
  #shownLoop = null;
  #scrolledAt = Number.NEGATIVE_INFINITY;

  /**
   * @param {Corrections} corrections
   * @param {Sound} sound
   * @param {number} transpose
   * @param {AbortSignal} [signal] Ends the player, so that another may take its place.
   */
  constructor(corrections, sound, transpose, signal) {
    const { own, kept } = corrections;
    /** The recording's, which saved files take whatever a chart is called. */
    this.name = own.title || "chords";
    this.corrections = corrections;
    this.signal = signal;
    this.song = new Song(corrections.chart);
    this.view = new View(own, transpose);
    // A pupil's transposed page and the teacher's own share their corrections, but not their key.
    this.#given = JSON.stringify(this.view.settings);
    Object.assign(this.view, kept.views[this.#given]);
    this.arranger = new Arranger(this);
    this.transport = new Transport(sound, () => signal?.aborted || this.#showTime());
    this.sheet = new Sheet(this.song, this.view, {
      seek: (time) => this.transport.seek(time),
      edit: (bar, part, anchor, end) => {
        this.editor.open(bar, part, anchor, end);
        if (this.time < part.start || this.time >= part.end) this.transport.seek(part.start);
      },
      loop: (passage) => this.loopPassage(passage),
    });
    this.editor = new Editor(this);
    byId("player").classList.toggle("silent", !sound.decode);
    byId("player").classList.toggle("score", own.unit !== "seconds");
    this.#position.max = String(own.duration);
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
    if (this.signal?.aborted) return;
    const hadFocus = this.sheet.currentChord === document.activeElement;
    this.song = this.sheet.song = new Song(this.corrections.chart);
    // Bar lines cannot be corrected where they are not seen.
    this.sheet.draw(Boolean(this.chart.lyrics?.length) && this.view.showsWords && !this.arranger.isOpen);
    this.#drawHeading();
    this.#drawStatus();
    this.#drawSettings();
    this.#drawForm();
    showShapes(this.song, this.view);
    this.#shownPart = -1;
    this.sheet.markLoop(this.#shownLoop);
    this.#showTime(false);
    if (hadFocus) this.sheet.currentChord?.focus({ preventScroll: true });
    this.onDraw();
  }

  #drawHeading() {
    const { chart, view } = this;
    const key = parseKey(chart.key);
    const metre = chart.has_bars === false && chart.metre === "4/4" ? null : chart.metre;
    const facts = [chart.artist, key ? view.keyText(key) : "No chords", view.capo && `Capo ${view.capo}`, metre];
    const tempos = [chart.tempo, ...chart.bars.map(({ tempo }) => tempo)].flatMap((tempo) =>
      tempo ? wholeTempo(tempo) : [],
    );
    if (tempos.length) facts.push(`${[...new Set([Math.min(...tempos), Math.max(...tempos)])].join("–")} bpm`);
    byId("title").textContent = chart.title;
    byId("facts").replaceChildren(...facts.flatMap((fact) => (fact ? make("li", "", fact) : [])));
    byId("player").classList.toggle("unbarred", !chart.bars.length);
    byId("showing").hidden = !chart.lyrics?.length;
  }

  #drawStatus() {
    const { state, kept, areKept } = this.corrections;
    byId("corrected").textContent = state.chart && areKept ? "Your chart is kept in this browser." : "";
    byId("reset").hidden = !state.chart;
    find("undo", HTMLButtonElement).disabled = !kept.at;
    find("redo", HTMLButtonElement).disabled = !kept.states[kept.at + 1];
  }

  #drawSettings() {
    const { view, corrections, transport } = this;
    const { capo, notation, instrument, transpose, settings } = view;
    for (const [id, value] of Object.entries({ capo, notation, instrument, show: view.showsWords ? "words" : "bars" }))
      find(id, HTMLSelectElement).value = String(value);
    byId("transposition").textContent = transpose > 0 ? `+${transpose}` : String(transpose);
    find("move-sound", HTMLInputElement).checked = view.movesSound;
    transport.sound
      .tune(view.movesSound ? transpose : 0)
      .catch(({ message }) => (transpose && view.movesSound ? tell(`The sound keeps its key: ${message}.`) : null));
    if (JSON.stringify(settings) === JSON.stringify(corrections.kept.views[this.#given] ?? JSON.parse(this.#given)))
      return;
    corrections.kept.views[this.#given] = settings;
    corrections.keep();
  }

  /** A small screen has no room for the settings beside the chart, so they open above the controls. */
  toggleSettings(isOpen = byId("adjust").ariaExpanded !== "true") {
    if (isOpen) this.arranger.toggle(false);
    byId("adjust").ariaExpanded = String(isOpen);
    byId(isOpen ? "arranger" : "stage").after(this.#settings);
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
    const isBusy = document.querySelector("dialog[open], :is(input[type=text], input[type=number]):focus");
    const isReading = performance.now() - this.#scrolledAt < READING_MILLISECONDS || isBusy;
    if (this.sheet.mark(bar, time) && mayScroll && !isReading) this.sheet.reveal();
    const part = song.timeline.findLastIndex(({ start }) => start <= time);
    const loop = transport.looping ? transport.loop : null;
    if (part !== this.#shownPart || loop !== this.#shownLoop) showChord(song, this.view, part, loop);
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

  /** Take up what another tab has changed. Its capo and key stay its own, or the two would set each other's forever. */
  async reload() {
    const { corrections, view } = this;
    const before = JSON.stringify(corrections.state);
    (await corrections.load()).kept.views[this.#given] = view.settings;
    if (JSON.stringify(corrections.state) !== before) this.draw();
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
    const bar = this.transport.audio.ended ? this.song.bars[0] : this.bar;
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
}
