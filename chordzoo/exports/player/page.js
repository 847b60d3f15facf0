"use strict";
const PIXELS_PER_SECOND = 64;
const element = (id) => document.getElementById(id);
const song = JSON.parse(element("song").textContent);
const audio = element("audio");
const segments = song.segments.map(([start, end, chord]) => ({ start, end, chord }));
const duration = segments.at(-1).end;
const state = { transpose: song.transpose % 12, capo: song.capo, index: -1, loop: null, looping: false };

const pixels = (seconds) => `${seconds * PIXELS_PER_SECOND}px`;
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const octaveOf = (semitones) => ((semitones % 12) + 12) % 12;
const sounding = (segment) => song.chords[octaveOf(state.transpose)][segment.chord];
const fingered = (segment) => song.chords[octaveOf(state.transpose - state.capo)][segment.chord];

function indexAt(time) {
  // A seek can land a hair before its target.
  const index = segments.findIndex((segment) => segment.end > time + 0.002);
  return index < 0 ? segments.length - 1 : index;
}

function draw(svg, tag, attributes, text = "") {
  const shape = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  svg.append(shape);
}

function drawGuitar({ symbol, frets, barre }) {
  const svg = element("guitar");
  const first = frets && Math.max(...frets) > 5 ? Math.min(...frets.filter((fret) => fret > 0)) : 1;
  const x = (string) => 25 + 18 * string;
  const y = (fret) => 22 + 23 * (fret - first + 0.5);
  const tablature = frets ? frets.map((fret) => (fret < 0 ? "x" : fret)).join(" ") : "";
  svg.replaceChildren();
  svg.setAttribute("aria-label", `Guitar, ${symbol}: ${tablature}`);
  element("shape").textContent = tablature;
  for (let line = 0; line < 6; line++) {
    const width = line === 0 && first === 1 ? 4 : 1;
    draw(svg, "line", { x1: x(line), x2: x(line), y1: 22, y2: 137 });
    draw(svg, "line", { x1: x(0), x2: x(5), y1: 22 + 23 * line, y2: 22 + 23 * line, "stroke-width": width });
  }
  if (!frets) return;
  if (first > 1) draw(svg, "text", { x: 8, y: y(first) + 4 }, first);
  if (barre) {
    const [left, right] = [x(frets.indexOf(barre)), x(frets.lastIndexOf(barre))];
    draw(svg, "rect", { class: "pressed", x: left - 7, y: y(barre) - 7, width: right - left + 14, height: 14, rx: 7 });
  }
  frets.forEach((fret, string) => {
    if (fret > 0) draw(svg, "circle", { class: "pressed", cx: x(string), cy: y(fret), r: 7 });
    else draw(svg, "text", { x: x(string), y: 14 }, fret < 0 ? "×" : "○");
  });
}

function drawPiano({ symbol, notes, keys }) {
  const svg = element("piano");
  const whites = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23];
  const pressed = (key) => (keys.includes(key) ? " pressed" : "");
  svg.replaceChildren();
  svg.setAttribute("aria-label", `Piano, ${symbol}: ${notes.join(" ")}`);
  element("notes").textContent = (state.capo && notes.length ? `Sounds ${symbol}: ` : "") + notes.join(" ");
  whites.forEach((key, at) => draw(svg, "rect", { class: `white${pressed(key)}`, x: 20 * at, width: 20, height: 90 }));
  whites.forEach((key, at) => {
    if (whites[at + 1] !== key + 2) return;
    draw(svg, "rect", { class: `black${pressed(key + 1)}`, x: 20 * at + 14, width: 12, height: 55 });
  });
}

function showSymbol(id, symbol) {
  element(id).textContent = symbol;
  element(id).style.setProperty("--letters", symbol.length || 1);
}

function showChord() {
  const segment = segments[state.index];
  const next = segments.find((other, index) => index > state.index && other.chord !== segment.chord);
  showSymbol("current", fingered(segment).symbol);
  showSymbol("next", next ? fingered(next).symbol : "");
  drawGuitar(fingered(segment));
  drawPiano(sounding(segment));
  document.querySelector(".segment.now")?.classList.remove("now");
  segment.box.classList.add("now");
}

function showKey() {
  const [key, shapes] = [state.transpose, state.transpose - state.capo].map((shift) => song.keys[octaveOf(shift)]);
  const capo = state.capo ? ` · Capo ${state.capo}: shapes in ${shapes}` : "";
  element("key").textContent = key ? `Key: ${key}${capo}` : "No chords";
  element("transposition").textContent = (state.transpose > 0 ? "+" : "") + state.transpose;
  segments.forEach((segment, index) => {
    segment.box.title = fingered(segment).symbol;
    segment.box.textContent = segments[index - 1]?.chord === segment.chord ? "·" : segment.box.title;
  });
  showChord();
}

function showTime(follow) {
  const time = audio.currentTime;
  const timeline = element("timeline");
  element("playhead").style.left = pixels(Math.min(time, duration - 0.05));
  element("position").value = time;
  element("position").setAttribute("aria-valuetext", clock(time));
  element("clock").textContent = `${clock(time)} / ${clock(duration)}`;
  if (follow) timeline.scrollLeft = time * PIXELS_PER_SECOND - timeline.clientWidth / 4;
  if (state.index !== indexAt(time)) {
    state.index = indexAt(time);
    showChord();
  }
}

function seek(time, follow = true) {
  audio.currentTime = Math.min(Math.max(time, 0), duration);
  if (state.looping && (time < state.loop.start || time >= state.loop.end)) setLoop(state.loop, false);
  showTime(follow);
}

function advance() {
  if (state.looping && (audio.currentTime >= state.loop.end || audio.ended)) seek(state.loop.start);
  showTime(!audio.paused);
}

function animate() {
  advance();
  if (!audio.paused) requestAnimationFrame(animate);
}

function setLoop(loop, looping) {
  Object.assign(state, { loop, looping });
  element("loop").setAttribute("aria-pressed", looping);
  element("looped").hidden = !looping;
  Object.assign(element("looped").style, { left: pixels(loop.start), width: pixels(loop.end - loop.start) });
}

function transposeBy(semitones) {
  state.transpose = (state.transpose + semitones) % 12;
  showKey();
}

function changeSpeed(steps) {
  const speed = element("speed");
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + steps, 0), speed.length - 1);
  audio.playbackRate = Number(speed.value);
}

// Loops begin and end on chord changes.
const actions = {
  play: () => (audio.paused ? audio.play() : audio.pause()),
  "loop-start": () => {
    const { start } = segments[state.index];
    setLoop({ start, end: state.loop?.end > start ? state.loop.end : duration }, true);
  },
  "loop-end": () => {
    const { end } = segments[state.index];
    setLoop({ start: state.loop?.start < end ? state.loop.start : 0, end }, true);
  },
  loop: () => {
    setLoop(state.loop ?? { start: 0, end: duration }, !state.looping);
    if (state.looping && audio.currentTime < state.loop.start) seek(state.loop.start);
  },
  down: () => transposeBy(-1),
  up: () => transposeBy(1),
};
const shortcuts = {
  " ": actions.play,
  a: actions["loop-start"],
  b: actions["loop-end"],
  l: actions.loop,
  "-": actions.down,
  "+": actions.up,
  "=": actions.up,
  "[": () => changeSpeed(-1),
  "]": () => changeSpeed(1),
  arrowleft: () => seek(segments[Math.max(state.index - 1, 0)].start),
  arrowright: () => seek(segments[Math.min(state.index + 1, segments.length - 1)].start),
  home: () => seek(0),
};

for (const [id, action] of Object.entries(actions)) {
  element(id).addEventListener("click", (event) => {
    action();
    // After a click, Space should play, not press that button again.
    if (event.detail) event.currentTarget.blur();
  });
}
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const pressesControl = key === " " && event.target.matches("button, select");
  const isCommand = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(key);
  if (pressesControl || isCommand || !Object.hasOwn(shortcuts, key)) return;
  event.preventDefault();
  shortcuts[key]();
});
element("track").addEventListener("click", (event) => {
  seek((event.clientX - element("track").getBoundingClientRect().left) / PIXELS_PER_SECOND, false);
});
element("position").addEventListener("input", (event) => seek(Number(event.target.value)));
element("speed").addEventListener("change", () => changeSpeed(0));
element("capo").addEventListener("change", (event) => {
  state.capo = Number(event.target.value);
  showKey();
});
audio.addEventListener("play", () => {
  element("play").textContent = "Pause";
  animate();
});
audio.addEventListener("pause", () => {
  element("play").textContent = "Play";
});
audio.addEventListener("ended", () => state.looping && audio.play());
// Animation stops in a hidden tab, where a loop must still turn.
audio.addEventListener("timeupdate", advance);

for (const segment of segments) {
  segment.box = Object.assign(document.createElement("div"), { className: "segment" });
  const place = { left: pixels(segment.start), width: pixels(segment.end - segment.start) };
  Object.assign(segment.box.style, place, { background: song.colours[segment.chord] });
  element("track").append(segment.box);
}
for (let fret = 0; fret <= song.highestCapo; fret++) {
  element("capo").add(new Option(fret || "None", fret, false, fret === state.capo));
}
element("track").style.width = pixels(duration);
element("position").max = duration;
showTime(true);
showKey();
