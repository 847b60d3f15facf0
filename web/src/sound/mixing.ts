/** A song's channels as the models hear them, as in chordzoo/io/audio/mixing.py, and as the player plays them. */

import { joined, Resampler } from "./resampler.js";

const BLOCK = 1 << 18;

function covariance(first: Float32Array, second: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at += 17) sum += first[at] * second[at];
  return sum;
}

/** Channels in opposite phase would cancel in a plain mean, so those that oppose the loudest are flipped. */
function weightsOf(channels: Float32Array[]): number[] {
  const table = channels.map((first) => channels.map((second) => covariance(first, second)));
  const powers = table.map((row, at) => row[at]);
  const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
  if (!Number.isFinite(total(powers))) throw new Error("the sound holds NaN or infinite values");
  const cancels = total(table.flat()) / channels.length < 0.02 * total(powers);
  return table[powers.indexOf(Math.max(...powers))].map((value) => (cancels && value < 0 ? -1 : 1) / channels.length);
}

function mixed(channels: Float32Array[], weights: number[], start: number): Float32Array {
  const mono = new Float32Array(Math.min(BLOCK, channels[0].length - start));
  channels.forEach((channel, index) => {
    for (let at = 0; at < mono.length; at++) mono[at] += weights[index] * channel[start + at];
  });
  return mono;
}

const blockStarts = ({ length }: Float32Array) =>
  Array.from({ length: Math.ceil(length / BLOCK) }, (_, at) => at * BLOCK);

/** Mono samples at the rate `to`, and whether they are constant, which a network would take for loud noise. */
export function mixDown(
  channels: Float32Array[],
  from: number,
  to: number,
): { samples: Float32Array; isSilent: boolean } {
  const [weights, resampler] = [weightsOf(channels), new Resampler(from, to)];
  const blocks = blockStarts(channels[0]).map((start) => resampler.push(mixed(channels, weights, start)));
  const samples = joined([...blocks, resampler.flush()]);
  let [sum, lowest, highest] = [0, samples[0], samples[0]];
  for (let at = 0; at < samples.length; at++) {
    sum += samples[at];
    lowest = Math.min(lowest, samples[at]);
    highest = Math.max(highest, samples[at]);
  }
  if (!Number.isFinite(sum)) throw new Error("the sound holds NaN or infinite values");
  const offset = samples.length >= to / 4 ? sum / samples.length : 0;
  const isOffset = Math.abs(offset) > 0.02 * Math.max(highest, -lowest);
  return { samples: isOffset ? samples.map((sample) => sample - offset) : samples, isSilent: highest - lowest < 1e-7 };
}

/** A 16-bit WAV file. Browsers seek in it exactly, which they do not in every MP3. More than two channels are mixed. */
export function toWav(channels: Float32Array[], rate: number): Blob {
  const count = channels.length === 2 ? 2 : 1;
  const weights = channels.map(() => 1 / channels.length);
  const blocks = blockStarts(channels[0]).map((start) => {
    const parts =
      count === 2
        ? channels.map((channel) => channel.subarray(start, start + BLOCK))
        : [mixed(channels, weights, start)];
    const block = new Int16Array(count * parts[0].length);
    parts.forEach((part, channel) => {
      for (let at = 0; at < part.length; at++)
        block[count * at + channel] = 32767 * Math.max(Math.min(part[at], 1), -1);
    });
    return block;
  });
  const bytes = 2 * count * channels[0].length;
  const format = new Uint32Array([16, 1 + (count << 16), rate, 2 * count * rate, 2 * count + (16 << 16)]);
  const header = ["RIFF", new Uint32Array([36 + bytes]), "WAVEfmt ", format, "data", new Uint32Array([bytes])];
  return new Blob([...header, ...blocks], { type: "audio/wav" });
}
