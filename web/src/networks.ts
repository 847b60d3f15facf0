/** The three ONNX graphs: of the chords, of the beats, and of one step of the live listener. */

import { env, InferenceSession, Tensor } from "onnxruntime-web/wasm";
import { type Matrix, rowsOf } from "./charting/arrays.js";
import { type FrameScores, inContext } from "./charting/chords.js";
import { LIVE } from "./settings.js";

/** build.py compresses the large files itself, as static hosts often do not. */
async function fetchPacked(name: string): Promise<ArrayBuffer> {
  const response = await fetch(`${name}.gzip`);
  if (!response.ok || !response.body) throw new Error(`${name}: HTTP ${response.status}`);
  return new Response(response.body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

const vector = (values: Float32Array) => new Tensor("float32", values, [values.length]);
const matrix = ({ data, dims }: Tensor) => rowsOf(data as Float32Array, dims[1]);

export class Networks {
  private constructor(private readonly graphs: Record<"chords" | "beats" | "live", InferenceSession>) {}

  static async load(): Promise<Networks> {
    const [runtime, chords, beats, live] = await Promise.all(
      ["runtime.wasm", "chords.onnx", "beats.onnx", "live.onnx"].map(fetchPacked),
    );
    // More threads would need headers that a static host does not send.
    Object.assign(env.wasm, { wasmBinary: runtime, numThreads: 1 });
    const open = (graph: ArrayBuffer) => InferenceSession.create(graph, { logSeverityLevel: 3 });
    return new Networks({ chords: await open(chords), beats: await open(beats), live: await open(live) });
  }

  /** The scores of each frame, and the features that the network took them from. */
  async chords(samples: Float32Array): Promise<{ scores: FrameScores; features: Matrix }> {
    const wanted = ["chords", "bass", "change", "features"];
    const { chords, bass, change, features } = await this.graphs.chords.run({ samples: vector(samples) }, wanted);
    const scores = { chords: matrix(chords), bass: matrix(bass), change: change.data as Float32Array };
    const spectra = matrix(features);
    return { scores: inContext(scores, spectra), features: spectra };
  }

  async beats(samples: Float32Array): Promise<Matrix> {
    const { beat, downbeat, compound } = await this.graphs.beats.run({ samples: vector(samples) });
    const columns = [beat, downbeat, compound].map(({ data }) => data as Float32Array);
    return Array.from(columns[0], (_, frame) => columns.map((column) => column[frame]));
  }

  /** A function that takes each next hop of samples, and gives the chord to show. */
  listener(): (hop: Float32Array) => Promise<string> {
    let state: Tensor = vector(new Float32Array(LIVE.state_size));
    let fed = 0;
    return async (hop) => {
      const { next_state, chord } = await this.graphs.live.run({ samples: vector(hop), state });
      state = next_state;
      fed += hop.length;
      return fed / LIVE.sampling_rate < LIVE.lag ? "N" : LIVE.labels[Number(chord.data[0])];
    };
  }
}
