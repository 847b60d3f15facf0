/** A file's sound, as the browser decodes it. */

const RATE = 44100;
/** The whole song is in memory several times over, at 21 MB a minute. */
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

export async function decodeSong(file: File): Promise<{ channels: Float32Array<ArrayBuffer>[]; rate: number }> {
  if (!file.size) throw new Error("the file is empty");
  if (file.size > 1e6 * MOST_MEGABYTES) throw new Error(`it is over ${MOST_MEGABYTES} MB; ${ELSEWHERE} larger files`);
  checkLength(await claimedSeconds(file));
  let sound: AudioBuffer;
  try {
    sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await file.arrayBuffer());
  } catch {
    throw new Error("this is not a sound file that this browser can read; try MP3, WAV, FLAC, Ogg or M4A");
  }
  checkLength(sound.duration);
  const channels = Array.from({ length: sound.numberOfChannels }, (_, at) => sound.getChannelData(at).slice());
  return { channels, rate: RATE };
}
