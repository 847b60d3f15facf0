/** The player's buttons, menus and keys. */

import { byId, find, remember } from "./dom.js";
import { openChart, saveJson, saveLab, saveText } from "./files.js";
import { Player } from "./player.js";
import { HIGHEST_CAPO } from "./tables.js";

/** @import { Chart } from "./chart.js" */

/**
 * Bring the markup of player.html to life.
 * @param {Chart} chart In the recording's own key.
 * @param {number} transpose
 * @param {AbortSignal} [signal] Ends the player, so that another may take its place.
 * @returns {(file: File) => Promise<void>} What opens a saved chart beside the song.
 */
export function startPlayer(chart, transpose, signal) {
  const player = new Player(chart, transpose);
  const actions = actionsOf(player);
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  // After a click, Space should play, not press that button again.
  byId("player").addEventListener("click", ({ detail, target }) => {
    if (detail && target instanceof Element) target.closest("button")?.blur();
  });
  connectMenus(player);
  connectKeys(player, actions, signal);
  for (const event of ["wheel", "touchmove"])
    addEventListener(event, () => player.userScrolled(), { passive: true, signal });
  const takeUpOtherTabs = () => {
    player.corrections.reload();
    player.draw();
  };
  addEventListener("storage", takeUpOtherTabs, { signal });
  player.audio.onerror = () => byId("unplayable").removeAttribute("hidden");
  signal?.addEventListener("abort", () => player.transport.pause());
  /** @param {File} file */
  const open = async (file) => {
    await openChart(player, file);
    showSettings(player);
  };
  const picker = find("saved", HTMLInputElement);
  picker.onchange = async () => {
    if (picker.files?.length) await open(picker.files[0]);
    picker.value = "";
  };
  return open;
}

/** @param {Player} player */
function actionsOf(player) {
  const { view, corrections, arranger } = player;
  /** @param {() => void} change */
  const drawn = (change) => () => {
    change();
    player.draw();
  };
  /** @param {number} semitones */
  const transposeBy = (semitones) => {
    view.transpose = (view.transpose + semitones) % 12;
  };
  return {
    play: () => player.togglePlay(),
    "count-in": () => {
      byId("count-in").ariaPressed = String(byId("count-in").ariaPressed !== "true");
    },
    loop: () => player.toggleLoop(),
    "loop-start": () => player.loopFromHere(),
    "loop-end": () => player.loopToHere(),
    down: drawn(() => transposeBy(-1)),
    up: drawn(() => transposeBy(1)),
    undo: drawn(() => corrections.undo()),
    reset: drawn(() => corrections.clear()),
    "undo-here": drawn(() => corrections.undo()),
    accept: drawn(() => corrections.answer(true)),
    decline: drawn(() => corrections.answer(false)),
    arrange: () => arranger.toggle(),
    halve: () => arranger.scaleTempo(0.5),
    double: () => arranger.scaleTempo(2),
    split: () => arranger.split(),
    join: () => arranger.join(),
    save: () => saveLab(player),
    "save-json": () => saveJson(player),
    "save-text": () => saveText(player),
    open: () => byId("saved").click(),
    print: () => print(),
  };
}

/** @param {Player} player */
function showSettings({ view }) {
  const values = {
    capo: view.capo,
    notation: view.notation,
    instrument: view.instrument,
    show: view.showsWords ? "words" : "bars",
  };
  for (const [id, value] of Object.entries(values)) find(id, HTMLSelectElement).value = String(value);
}

/** @param {Player} player */
function connectMenus(player) {
  const { view } = player;
  const [capo, notation, instrument, show, speed] = ["capo", "notation", "instrument", "show", "speed"].map((id) =>
    find(id, HTMLSelectElement),
  );
  for (let fret = 0; fret <= HIGHEST_CAPO; fret++) capo.add(new Option(fret ? String(fret) : "None", String(fret)));
  showSettings(player);
  speed.value = "1";
  for (const menu of [capo, notation, instrument, show]) {
    menu.onchange = () => {
      view.showsWords = show.value === "words";
      view.capo = Number(capo.value);
      view.notation = notation.value;
      view.instrument = instrument.value === "ukulele" ? "ukulele" : "guitar";
      remember("instrument", view.instrument);
      player.draw();
    };
  }
  speed.onchange = () => {
    player.audio.playbackRate = Number(speed.value);
  };
  const position = find("position", HTMLInputElement);
  position.oninput = () => player.goTo(position.valueAsNumber);
}

/** @param {number} steps */
function changeSpeed(steps) {
  const speed = find("speed", HTMLSelectElement);
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + steps, 0), speed.length - 1);
  speed.dispatchEvent(new Event("change"));
}

/**
 * @param {Player} player
 * @param {ReturnType<typeof actionsOf>} actions
 * @param {AbortSignal} [signal]
 */
function connectKeys(player, actions, signal) {
  /** @type {(direction: 1 | -1) => (event: KeyboardEvent) => void} */
  const step = (direction) => (event) => {
    const spans = event.shiftKey ? player.chart.sections : player.song.bars.flatMap(({ parts }) => parts);
    player.step(spans, direction);
  };
  /** @type {(id: string) => () => void} A button of the panel, which knows whether it can be pressed here. */
  const arranging = (id) => () => {
    player.arranger.follow();
    if (player.chart.unit === "seconds" || !byId(id).closest(".timing")) byId(id).click();
  };
  /** @type {Record<string, (event: KeyboardEvent) => void>} */
  const shortcuts = {
    " ": actions.play,
    arrowleft: step(-1),
    arrowright: step(1),
    home: () => player.goTo(0),
    a: actions["loop-start"],
    b: actions["loop-end"],
    l: actions.loop,
    s: () => player.loopPassage(player.passage),
    c: actions["count-in"],
    e: () => player.sheet.currentChord?.click(),
    f: actions.arrange,
    d: () => player.arranger.startBar(player.time),
    "/": arranging("halve"),
    "*": arranging("double"),
    n: arranging("split"),
    j: arranging("join"),
    r: () => player.arranger.startRenaming(),
    z: actions.undo,
    "-": actions.down,
    "+": actions.up,
    "=": actions.up,
    "[": () => changeSpeed(-1),
    "]": () => changeSpeed(1),
  };
  /** @param {KeyboardEvent} event */
  const press = (event) => {
    const key = event.key.toLowerCase();
    const focused = event.target instanceof Element ? event.target : document.body;
    const isForControl =
      focused.matches("select, input:not(#position)") ||
      (key === " " && focused.matches("button:not(.chord), summary"));
    // Some keyboards need Alt for brackets, and everyone expects Ctrl-Z.
    const isCommand = (event.ctrlKey || event.metaKey || event.altKey) && !"[]z".includes(key);
    if (isForControl || isCommand || player.editor.isOpen || !Object.hasOwn(shortcuts, key)) return;
    event.preventDefault();
    shortcuts[key](event);
  };
  addEventListener("keydown", press, { signal });
}
