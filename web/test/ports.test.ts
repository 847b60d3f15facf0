/** The ports against the golden files in $GOLDEN. tests/test_web.py writes those, bundles this file and runs it. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { rowsOf } from "../src/charting/arrays.js";
import { chartOf } from "../src/charting/chart.js";
import { inContext, timelineOf } from "../src/charting/chords.js";
import { CHORDS, PITCH } from "../src/settings.js";
import { Recording } from "../src/sound/mixing.js";
import { joined, Resampler } from "../src/sound/resampler.js";

/** Scores are rounded to three places, so the two sides may differ by one in the last. */
const TOLERANCE = 0.0015;
/** What Python's JSON has for others than the player. */
const NOT_PORTED = /^chart\.(model|beats|has_own_title|lyrics)$|\.roman$/;

const read = (name: string) => readFileSync(`${process.env.GOLDEN}/${name}`);
const floats = (name: string) => new Float32Array(Uint8Array.from(read(`${name}.f32`)).buffer);

function assertClose(found: unknown, golden: unknown, path: string): void {
  if (NOT_PORTED.test(path)) return;
  if (typeof found === "number" && typeof golden === "number") {
    assert.ok(Math.abs(found - golden) <= TOLERANCE, `${path}: ${found}, but Python has ${golden}`);
  } else if (found && golden && typeof found === "object" && typeof golden === "object") {
    for (const name of new Set([...Object.keys(golden), ...Object.keys(found)])) {
      assertClose(Reflect.get(found, name), Reflect.get(golden, name), `${path}.${name}`);
    }
  } else {
    assert.ok(found === golden, `${path}: ${JSON.stringify(found)}, but Python has ${JSON.stringify(golden)}`);
  }
}

for (const [index, { name, hints, heard, chart }] of JSON.parse(read("charts.json").toString()).entries()) {
  test(`the song ${name} is charted as in Python`, () => {
    const { duration, bars, sections, keys, segments } = chart;
    const logits = {
      chords: rowsOf(floats(`${index}-chords`), CHORDS.labels.length),
      bass: rowsOf(floats(`${index}-bass`), 13),
      change: floats(`${index}-change`),
    };
    const features = rowsOf(floats(`${index}-features`), 2 * PITCH.BINS);
    const scores = inContext(logits, features);
    assertClose(timelineOf(scores, CHORDS.decoder, CHORDS.frame_rate, duration), heard, "heard");
    const beats = rowsOf(floats(`${index}-beats`), 3);
    const found = chartOf({ title: "", duration, scores, features: features.length ? features : null, beats }, hints);
    // In the order in which they are made, so that the first difference is the cause of the others.
    assertClose(found, { bars, sections, keys, segments, ...chart }, "chart");
  });
}

for (const rate of [44100, 48000, 16000]) {
  const channels = rowsOf(floats(`${rate}-stereo`), rate / 2) as Float32Array[];

  test(`sound at ${rate} Hz is mixed down as in Python`, () => {
    const [{ samples }, golden] = [
      new Recording(rate, CHORDS.sampling_rate).add(channels).finish(),
      floats(`${rate}-mono`),
    ];
    assert.ok(Math.abs(samples.length - golden.length) <= 1);
    assertClose([...samples.subarray(0, golden.length - 1)], [...golden.subarray(0, -1)], "samples");
  });

  test(`the size of its blocks does not change a stream at ${rate} Hz`, () => {
    const resampled = (size: number) => {
      const resampler = new Resampler(rate, CHORDS.sampling_rate);
      return joined([
        ...rowsOf(channels[0], size).map((block) => resampler.push(block as Float32Array)),
        resampler.flush(),
      ]);
    };
    assert.deepEqual(resampled(25), resampled(rate / 2));
  });
}
