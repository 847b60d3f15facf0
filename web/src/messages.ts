/** What the page and its worker say to each other. */

import type { Chart } from "../../chordzoo/exports/player/script/chart.js";

export interface Hints {
  tempo: number | null;
  metre: string | null;
}

/** `job` rises with each request, so that both sides can drop the work that a newer one has outdated. */
export type Request = { job: number } & (
  | { kind: "piece"; channels: Float32Array[]; rate: number }
  | { kind: "song"; title: string }
  | { kind: "hints"; hints: Hints }
  | { kind: "listen"; port: MessagePort; rate: number }
);

/** A song is sent in pieces, each when the worker asks for "more", and then its title. */
export type Answer =
  | { kind: "more" }
  | { kind: "progress"; doing: string; done: number }
  | { kind: "chart"; chart: Chart; sound: Blob }
  | { kind: "heard"; chord: string; decibels: number }
  | { kind: "failed"; cause: string };

export type Reply = (Answer & { job: number }) | { kind: "loaded" } | { kind: "broken"; cause: string };

export const causeOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
