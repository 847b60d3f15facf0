/** Cut a long MP3 or WAV file into short ones, since a browser needs twice a file's whole sound to decode it. */

/** A file that a browser can decode alone. Only its last `keep` samples are new, if that is given. */
export interface Cut {
  file: Blob;
  keep?: number;
}

export interface Cuts {
  rate: number;
  cuts: Cut[];
}

export const PIECE_SECONDS = 20;
/** An MP3 frame may keep 511 bytes of its data in earlier ones, which are many at a low bit rate. */
const LEAD_IN_FRAMES = 40;
const WAV_HEADER_BYTES = 1 << 16;
const MP3_RATES = [44100, 48000, 32000];
const MP3_KILOBITS = [
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
/** Tags may follow the frames. With more left than this share, the file is damaged, and the browser knows best. */
const MOST_LEFT_OVER = 0.001;

const textAt = (bytes: Uint8Array, at: number, length: number) =>
  String.fromCharCode(...bytes.subarray(at, at + length));

/** The frame of layer III that starts at a byte, if one does. */
function frameAt(bytes: Uint8Array, at: number): { size: number; rate: number; samples: number } | null {
  const version = (bytes[at + 1] >> 3) & 3;
  if (bytes[at] !== 0xff || (bytes[at + 1] & 0xe6) !== 0xe2 || version === 1) return null;
  const rate = MP3_RATES[(bytes[at + 2] >> 2) & 3] / [4, 0, 2, 1][version];
  const [samples, kilobits] = version === 3 ? [1152, MP3_KILOBITS[0]] : [576, MP3_KILOBITS[1]];
  const size = Math.floor((125 * samples * kilobits[bytes[at + 2] >> 4]) / rate);
  return size ? { size: size + ((bytes[at + 2] >> 1) & 1), rate, samples } : null;
}

async function cutMp3(file: File, head: Uint8Array): Promise<Cuts | null> {
  const tag = textAt(head, 0, 3) === "ID3" ? 10 + head.subarray(6, 10).reduce((size, part) => 128 * size + part) : 0;
  if (!tag && !frameAt(head, 0)) return null;
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, edges] = [frameAt(bytes, tag), [tag]];
  let at = tag;
  for (let frame = first; frame && frame.rate === first?.rate; frame = frameAt(bytes, at)) {
    at += frame.size;
    if (at <= bytes.length) edges.push(at);
  }
  if (!first || bytes.length - at > MOST_LEFT_OVER * bytes.length) return null;
  const [frames, step] = [edges.length - 1, Math.ceil((PIECE_SECONDS * first.rate) / first.samples)];
  const cuts = Array.from({ length: Math.ceil(frames / step) }, (_, index) => {
    const [start, stop] = [index * step, Math.min((index + 1) * step, frames)];
    // Browsers drop different amounts at the start of an MP3, so each later cut is counted from its end.
    const keep = index ? (stop - start) * first.samples : undefined;
    return { file: file.slice(index ? edges[start - LEAD_IN_FRAMES] : 0, edges[stop]), keep };
  });
  return { rate: first.rate, cuts };
}

function cutWav(file: File, head: Uint8Array<ArrayBuffer>): Cuts | null {
  const view = new DataView(head.buffer);
  let [at, format] = [12, 0];
  for (; at + 8 <= head.length && textAt(head, at, 4) !== "data"; at += 8 + (at % 2)) {
    if (textAt(head, at, 4) === "fmt ") format = at + 8;
    at += view.getUint32(at + 4, true);
  }
  if (!format || at + 8 > head.length) return null;
  const [rate, frameBytes] = [view.getUint32(format + 4, true), view.getUint16(format + 12, true)];
  const isUncompressed = rate * frameBytes === view.getUint32(format + 8, true);
  if (!isUncompressed || !frameBytes || rate < 8000 || rate > 96000) return null;
  // A recorder that was stopped short leaves the size at 0, or at its greatest.
  const size = Math.min(view.getUint32(at + 4, true) || file.size, file.size - at - 8);
  const [whole, step] = [size - (size % frameBytes), PIECE_SECONDS * rate * frameBytes];
  const cuts = Array.from({ length: Math.ceil(whole / step) }, (_, index) => {
    const data = file.slice(at + 8 + index * step, at + 8 + Math.min((index + 1) * step, whole));
    const sizes = [at + data.size, data.size].map((bytes) => new Uint32Array([bytes]));
    return { file: new Blob(["RIFF", sizes[0], head.subarray(8, at + 4), sizes[1], data]) };
  });
  return { rate, cuts };
}

/** Null for other formats, which must be decoded whole. */
export async function cut(file: File): Promise<Cuts | null> {
  const head = new Uint8Array(await file.slice(0, WAV_HEADER_BYTES).arrayBuffer());
  return textAt(head, 0, 4) + textAt(head, 8, 4) === "RIFFWAVE" ? cutWav(file, head) : cutMp3(file, head);
}
