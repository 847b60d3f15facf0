// Print a song's chords from an exported equichord. See docs/live.md.
//
//   ffmpeg -v error -i song.mp3 -ac 1 -ar 11025 -f f32le - | node chords.js model.onnx
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { InferenceSession, Tensor } from "onnxruntime-web"; // onnxruntime-node has the same interface.

/**
 * The fields of a protocol buffer that hold bytes, with their numbers.
 * @param {Buffer} bytes
 * @returns {Generator<[number, Buffer]>}
 */
function* fields(bytes) {
  let at = 0;
  /** @returns {number} */
  const integer = () => (bytes[at++] < 128 ? bytes[at - 1] : bytes[at - 1] - 128 + 128 * integer());
  while (at < bytes.length) {
    const [tag, value] = [integer(), integer()];
    if (tag % 8 !== 2) continue;
    yield [tag >> 3, bytes.subarray(at, at + value)];
    at += value;
  }
}

/**
 * ONNX Runtime for JavaScript does not show a model's metadata, which is field 14 of the file.
 * @param {Buffer} model
 */
function readMetadata(model) {
  const entries = [...fields(model)].filter(([number]) => number === 14).map(([, entry]) => [...fields(entry)]);
  return Object.fromEntries(entries.map(([[, key], [, value]]) => [key.toString(), JSON.parse(value.toString())]));
}

/**
 * The best chord for each frame, when staying costs nothing and a change costs the frame's penalty.
 * @param {Float32Array} logits A row for each frame.
 * @param {Float32Array} penalties
 */
function viterbi(logits, penalties) {
  const count = logits.length / penalties.length;
  let totals = new Float64Array(count);
  const origins = Array.from(penalties, (penalty, frame) => {
    const before = totals;
    const leader = before.indexOf(Math.max(...before));
    const from = Uint16Array.from(before, (total, chord) => (total < before[leader] - penalty ? leader : chord));
    totals = before.map((total, chord) => Math.max(total, before[leader] - penalty) + logits[frame * count + chord]);
    return from;
  });
  const path = [totals.indexOf(Math.max(...totals))];
  for (const from of origins.slice(1).reverse()) path.push(from[path[path.length - 1]]);
  return path.reverse();
}

const model = readFileSync(process.argv[2]);
const { labels, decoder, frame_rate: frameRate } = readMetadata(model);
const samples = new Float32Array(new Uint8Array(await buffer(process.stdin)).buffer);
const session = await InferenceSession.create(model);
const outputs = await session.run({ samples: new Tensor(samples) });
const [evidence, change] = /** @type {Float32Array[]} */ ([outputs.evidence.data, outputs.change.data]);
const penalties = change.map((logit) => Math.max(0, decoder.change_penalty - decoder.change_weight * logit));
viterbi(evidence, penalties).forEach((chord, frame, path) => {
  if (chord !== path[frame - 1]) console.log(`${(frame / frameRate).toFixed(2)}\t${labels[chord]}`);
});
await session.release();
