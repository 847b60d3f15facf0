/** All the slow work, off the main thread. */

import { type Analysis, chartOf } from "./charting/chart.js";
import { type Answer, causeOf, type Reply, type Request } from "./messages.js";
import { Networks } from "./networks.js";
import { CHORDS, LIVE } from "./settings.js";
import { Recording } from "./sound/mixing.js";
import { joined, Resampler } from "./sound/resampler.js";

type Tell = (answer: Answer) => void;

const QUIETEST = 1e-10;

const reply = (message: Reply) => postMessage(message);
const loading = Networks.load();
loading.then(
  () => reply({ kind: "loaded" }),
  (error) => reply({ kind: "broken", cause: causeOf(error) }),
);

/** The last song, kept so that its bars can be found again with a tempo or a metre. */
let song: { analysis: Analysis; sound: Blob } | null = null;
let arriving: { job: number; recording: Recording } | null = null;
let newestJob = 0;
let microphone: MessagePort | null = null;
let queue: Promise<unknown> = loading.catch(() => {});

/** A graph runs one thing at a time, so tasks wait for each other. Those that are outdated by then are dropped. */
function enqueue(job: number, task: (tell: Tell) => Promise<void>): void {
  const tell: Tell = (answer) => reply({ ...answer, job });
  queue = queue
    .then(() => (job === newestJob ? task(tell) : undefined))
    .catch((error) => tell({ kind: "failed", cause: causeOf(error) }));
}

function take({ job, channels, rate }: Request & { kind: "piece" }, tell: Tell): void {
  // Asking first lets the page decode the next piece while this one is mixed.
  tell({ kind: "more" });
  if (arriving?.job !== job) arriving = { job, recording: new Recording(rate, CHORDS.sampling_rate) };
  arriving.recording.add(channels);
}

async function analyse({ job, title }: Request & { kind: "song" }, tell: Tell): Promise<void> {
  const networks = await loading;
  if (arriving?.job !== job) throw new Error("it holds no sound");
  const { recording } = arriving;
  arriving = null;
  const [{ samples, isSilent }, sound, { duration }] = [recording.finish(), recording.toWav(), recording];
  tell({ kind: "progress", doing: "Finding the chords…", done: 0.3 });
  const heard = isSilent ? { scores: null, features: null } : await networks.chords(samples);
  tell({ kind: "progress", doing: "Finding the beats…", done: 0.65 });
  const beats = isSilent ? [] : await networks.beats(samples);
  tell({ kind: "progress", doing: "Writing the chart…", done: 0.9 });
  song = { analysis: { title, duration, ...heard, beats }, sound };
  tell({ kind: "chart", chart: chartOf(song.analysis, { tempo: null, metre: null }), sound });
}

async function listen({ job, port, rate }: Request & { kind: "listen" }): Promise<void> {
  const step = (await loading).listener();
  const resampler = new Resampler(rate, LIVE.sampling_rate);
  let pending: Float32Array = new Float32Array(0);
  microphone?.close();
  microphone = port;
  port.onmessage = ({ data }: MessageEvent<Float32Array>) =>
    enqueue(job, async (tell) => {
      for (
        pending = joined([pending, resampler.push(data)]);
        pending.length >= LIVE.hop;
        pending = pending.slice(LIVE.hop)
      ) {
        const hop = pending.slice(0, LIVE.hop);
        const power = hop.reduce((sum, sample) => sum + sample * sample, 0) / hop.length;
        tell({ kind: "heard", chord: await step(hop), decibels: 10 * Math.log10(power + QUIETEST) });
      }
    });
}

self.onmessage = ({ data: request }: MessageEvent<Request>) => {
  newestJob = request.job;
  enqueue(request.job, async (tell) => {
    if (request.kind === "piece") take(request, tell);
    else if (request.kind === "song") await analyse(request, tell);
    else if (request.kind === "listen") await listen(request);
    else if (song) tell({ kind: "chart", chart: chartOf(song.analysis, request.hints), sound: song.sound });
  });
};
