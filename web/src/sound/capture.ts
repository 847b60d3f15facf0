/** The audio worklet that sends the microphone's samples straight to the worker, past the main thread. */

declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: typeof AudioWorkletProcessor): void;

const BLOCK = 1024;

class Capture extends AudioWorkletProcessor {
  #output: MessagePort | null = null;
  #block = new Float32Array(BLOCK);
  #filled = 0;

  constructor() {
    super();
    this.port.onmessage = ({ data }) => {
      this.#output = data;
    };
  }

  process([[samples]]: Float32Array[][]): boolean {
    for (const sample of samples ?? []) {
      this.#block[this.#filled] = sample;
      this.#filled = (this.#filled + 1) % BLOCK;
      if (!this.#filled) this.#output?.postMessage(this.#block);
    }
    return true;
  }
}

registerProcessor("capture", Capture);

export {};
