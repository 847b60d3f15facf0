/** A windowed-sinc resampler for a stream. Its output is in time with its input, whatever the sizes of the blocks. */

/** Zero crossings on each side. With this cutoff it is flat past the models' highest note, and lets no alias reach it. */
const CROSSINGS = 16;
const CUTOFF = 0.96;

const divisor = (a: number, b: number): number => (b ? divisor(b, a % b) : a);

export class Resampler {
  /** Output sample n lies at input sample n * down / up. */
  readonly #up: number;
  readonly #down: number;
  readonly #reach: number;
  readonly #kernels: Float32Array[];
  #pending: Float32Array;
  #position = 0;

  constructor(from: number, to: number) {
    [this.#up, this.#down] = [to, from].map((rate) => rate / divisor(from, to));
    const band = CUTOFF * Math.min(to / from, 1);
    const reach = Math.ceil(CROSSINGS / band);
    this.#kernels = Array.from({ length: this.#up }, (_, phase) =>
      Float32Array.from({ length: 2 * reach }, (_, tap) => {
        const angle = Math.PI * (tap + 1 - reach - phase / this.#up);
        const blackman = 0.42 + 0.5 * Math.cos(angle / reach) + 0.08 * Math.cos((2 * angle) / reach);
        return angle ? (blackman * Math.sin(band * angle)) / angle : band;
      }),
    );
    this.#reach = reach;
    this.#pending = new Float32Array(reach - 1);
  }

  /** The samples that this block completes. */
  push(block: Float32Array): Float32Array {
    const [up, down, taps] = [this.#up, this.#down, 2 * this.#reach];
    const input = joined([this.#pending, block]);
    const output = new Float32Array(Math.max(Math.ceil(((input.length - taps + 1) * up - this.#position) / down), 0));
    let position = this.#position;
    for (let at = 0; at < output.length; at++, position += down) {
      const first = Math.floor(position / up);
      const kernel = this.#kernels[position - first * up];
      let even = 0;
      let odd = 0;
      for (let tap = 0; tap < taps; tap += 2) {
        even += input[first + tap] * kernel[tap];
        odd += input[first + tap + 1] * kernel[tap + 1];
      }
      output[at] = even + odd;
    }
    this.#pending = input.slice(Math.floor(position / up));
    this.#position = position % up;
    return output;
  }

  /** The last samples, which were waiting for what would follow. */
  flush(): Float32Array {
    return this.push(new Float32Array(this.#reach));
  }
}

export function joined(pieces: Float32Array[]): Float32Array {
  const whole = new Float32Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
