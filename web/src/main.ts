/** The page: it takes a song or the microphone, leaves the work to its worker, and shows what comes back. */

import type { Chart } from "../../chordzoo/exports/player/script/chart.js";
import { startPlayer } from "../../chordzoo/exports/player/script/controls.js";
import { byId, find } from "../../chordzoo/exports/player/script/dom.js";
import { clearLive, showHeard } from "./live-view.js";
import { causeOf, type Reply, type Request } from "./messages.js";
import { type Piece, piecesOf } from "./sound/decoding.js";
import { openMicrophone } from "./sound/microphone.js";

const worker = new Worker("worker.js", { type: "module" });
const picker = find("file", HTMLInputElement);
const hints = find("hints", HTMLFormElement);

let job = 0;
let subject = "";
/** Why the worker cannot work at all, once that is known. */
let breakdown = "";
/** The song that is being sent to the worker, or charted there. */
let reading: { title: string; pieces: AsyncGenerator<Piece, void> } | null = null;
/** A saved chart that waits for its song, and what opens one beside the song that is shown. */
let saved: File | null = null;
let openBeside: ((file: File) => void) | null = null;
let player = new AbortController();
let microphone: AbortController | null = null;

const ask = (request: Request, transfer: Transferable[] = []) => worker.postMessage(request, transfer);

/** Say what is going on. `done` is the share of the work that is behind, or null when there is no work. */
function report(doing: string, done: number | null = null, problem = ""): void {
  Object.assign(find("progress", HTMLProgressElement), { hidden: done === null, value: done ?? 0 });
  byId("doing").textContent = doing;
  byId("problem").textContent = breakdown || problem;
}

function fail(cause: string): void {
  // The rest of a song that has failed is dropped.
  [job, reading] = [job + 1, null];
  stopListening();
  report("", null, `${subject}: ${cause}.`);
}

function breakDown(cause: string): void {
  breakdown = `The models could not be loaded (${cause}). Check the connection, and reload the page.`;
  fail(cause);
}

/** A song, a saved chart, or both. */
function take(files: File[]): void {
  const isChart = ({ name }: File) => /\.(json|txt)$/i.test(name);
  const song = files.find((file) => !isChart(file));
  saved = files.find(isChart) ?? saved;
  if (song) chartSong(song);
  else if (reading) return;
  else if (openBeside) openSaved();
  else if (saved) report(`Now choose the song that ${saved.name} belongs to.`);
}

function openSaved(): void {
  if (saved) openBeside?.(saved);
  saved = null;
}

function chartSong(file: File): void {
  if (breakdown) return;
  job++;
  stopListening();
  subject = file.name;
  report(`Reading ${file.name}…`, 0.02);
  reading = { title: file.name.replace(/(.)\.[^.]*$/, "$1"), pieces: piecesOf(file) };
  sendMore();
}

async function sendMore(): Promise<void> {
  if (!reading) return;
  const [ours, { title, pieces }] = [job, reading];
  try {
    const { value: piece } = await pieces.next();
    if (job !== ours) return;
    if (piece) {
      report(`Reading ${subject}…`, 0.3 * Math.min(piece.done, 1));
      const buffers = piece.channels.map(({ buffer }) => buffer);
      ask({ kind: "piece", job, ...piece }, buffers);
    } else {
      ask({ kind: "song", job, title });
      hints.reset();
    }
  } catch (error) {
    if (job === ours) fail(causeOf(error));
  }
}

function closeChart(): void {
  player.abort();
  openBeside = null;
  byId("charted").replaceChildren();
  hints.hidden = true;
  document.title = "chordzoo";
}

function showChart(chart: Chart, sound: Blob): void {
  closeChart();
  player = new AbortController();
  const address = URL.createObjectURL(sound);
  player.signal.addEventListener("abort", () => URL.revokeObjectURL(address));
  byId("charted").append(find("markup", HTMLTemplateElement).content.cloneNode(true));
  find("audio", HTMLAudioElement).src = address;
  document.body.classList.add("working");
  document.title = chart.title;
  hints.hidden = false;
  [openBeside, reading] = [startPlayer(chart, 0, player.signal), null];
  openSaved();
  report(chart.bars.length ? "" : "No steady pulse was found, so the chart gives times and no bars.");
  // From here Space plays, and a screen reader names the song.
  Object.assign(byId("title"), { tabIndex: -1 }).focus();
}

async function startListening(): Promise<void> {
  if (breakdown) return;
  const ours = ++job;
  [subject, reading] = ["The microphone", null];
  microphone = new AbortController();
  byId("microphone").textContent = "Stop listening";
  report("Waiting for the microphone…");
  try {
    const { port, rate } = await openMicrophone(microphone.signal, () => fail("it was disconnected"));
    if (job !== ours) return;
    ask({ kind: "listen", job, port, rate }, [port]);
    closeChart();
    clearLive();
    byId("live").hidden = false;
    document.body.classList.add("working");
    report("Listening.");
  } catch (error) {
    if (job === ours) fail(causeOf(error));
  }
}

function stopListening(): void {
  microphone?.abort();
  microphone = null;
  byId("microphone").textContent = "Use the microphone";
  byId("live").hidden = true;
  document.body.classList.toggle("working", !hints.hidden);
}

report("Loading the models…", 0);
worker.onerror = () => breakDown("their worker did not start");
worker.onmessage = ({ data }: MessageEvent<Reply>) => {
  if (data.kind === "loaded") keepOffline();
  else if (data.kind === "broken") breakDown(data.cause);
  else if (data.job !== job) return;
  else if (data.kind === "more") sendMore();
  else if (data.kind === "progress") report(data.doing, data.done);
  else if (data.kind === "chart") showChart(data.chart, data.sound);
  else if (data.kind === "heard") showHeard(data.chord, data.decibels);
  else fail(data.cause);
};

async function keepOffline(): Promise<void> {
  if (!job) report("Ready.");
  try {
    await navigator.serviceWorker.register("offline.js");
    await navigator.serviceWorker.ready;
    if (!job) report("Ready. This page now works offline too.");
  } catch {
    // A private window may refuse. The open page needs no network either way.
  }
}

byId("choose").onclick = () => picker.click();
picker.onchange = () => {
  take([...(picker.files ?? [])]);
  picker.value = "";
};
byId("microphone").onclick = () => {
  if (!microphone) return startListening();
  job++;
  stopListening();
  return report("The microphone is off.");
};
hints.onsubmit = (event) => {
  event.preventDefault();
  const tempo = find("tempo", HTMLInputElement).valueAsNumber || null;
  stopListening();
  ask({ kind: "hints", job: ++job, hints: { tempo, metre: find("metre", HTMLSelectElement).value || null } });
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  take([...(event.dataTransfer?.files ?? [])]);
});
