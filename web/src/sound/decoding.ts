/** A file's sound, as the browser decodes it. */

import { cut, PIECE_SECONDS } from "./cutting.js";

/** The next seconds of a song. `done` is the share of the song that ends with them. */
export interface Piece {
  channels: Float32Array<ArrayBuffer>[];
  rate: number;
  done: number;
}

const RATE = 44100;
/** Decoding takes 40 MB a minute. So a longer file is cut up, and a very long one that cannot be gets half the rate. */
const [LONG_SECONDS, VERY_LONG_SECONDS] = [300, 600];
const MOST_MINUTES = 20;
const MOST_MEGABYTES = 500;
const HEADER_MILLISECONDS = 3000;
const ELSEWHERE = "the command `chordzoo chart` reads";

/** The length that the file's header gives, or 0. It spares us decoding a file that is far too long. */
async function claimedSeconds(file: File): Promise<number> {
  const audio = Object.assign(new Audio(), { preload: "metadata", src: URL.createObjectURL(file) });
  await new Promise((resolve) => {
    audio.onloadedmetadata = audio.onerror = resolve;
    setTimeout(resolve, HEADER_MILLISECONDS);
  });
  const { duration, src } = audio;
  audio.removeAttribute("src");
  audio.load();
  URL.revokeObjectURL(src);
  return Number.isFinite(duration) ? duration : 0;
}

function checkLength(seconds: number): void {
  if (seconds <= 60 * MOST_MINUTES) return;
  const minutes = Math.ceil(seconds / 60);
  throw new Error(`it lasts ${minutes} minutes, and this page takes ${MOST_MINUTES}; ${ELSEWHERE} longer files`);
}

async function decode(file: Blob, rate: number): Promise<Float32Array<ArrayBuffer>[]> {
  try {
    const sound = await new OfflineAudioContext(1, 1, rate).decodeAudioData(await file.arrayBuffer());
    return Array.from({ length: sound.numberOfChannels }, (_, at) => sound.getChannelData(at));
  } catch {
    throw new Error("this is not a sound file that this browser can read; try MP3, WAV, FLAC, Ogg or M4A");
  }
}

export async function* piecesOf(file: File): AsyncGenerator<Piece, void> {
  if (!file.size) throw new Error("the file is empty");
  if (file.size > 1e6 * MOST_MEGABYTES) throw new Error(`it is over ${MOST_MEGABYTES} MB; ${ELSEWHERE} larger files`);
  const seconds = await claimedSeconds(file);
  checkLength(seconds);
  // An iPhone may not read the header before the song is played.
  const parts = seconds > LONG_SECONDS || !seconds ? await cut(file) : null;
  if (parts) {
    const { rate, cuts } = parts;
    checkLength((cuts.length - 1) * PIECE_SECONDS);
    for (const [index, { file, keep }] of cuts.entries()) {
      const channels = (await decode(file, rate)).map((channel) => channel.slice(keep ? -keep : 0));
      yield { channels, rate, done: (index + 1) / cuts.length };
    }
    return;
  }
  const rate = seconds > VERY_LONG_SECONDS ? RATE / 2 : RATE;
  const whole = await decode(file, rate);
  const [{ length }, step] = [whole[0], PIECE_SECONDS * rate];
  checkLength(length / rate);
  for (let at = 0; at < length; at += step)
    yield { channels: whole.map((channel) => channel.slice(at, at + step)), rate, done: (at + step) / length };
}
