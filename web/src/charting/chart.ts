/** From the networks' outputs to a whole chart. Its twin is chordzoo/charts/building.py. */

import type { Chart, KeySpan, Section } from "../../../chordzoo/exports/player/script/chart.js";
import { contentOf, fold } from "../../../chordzoo/exports/player/script/folding.js";
import type { Hints } from "../messages.js";
import { BUILDING, CHORDS } from "../settings.js";
import { heaviest, last, type Matrix, type Run, range, runsOf } from "./arrays.js";
import { barsOfBeats, stretchesOf, tempoOf } from "./bars.js";
import { decodeBeats } from "./beats.js";
import { type FrameScores, timelineOf } from "./chords.js";
import { findForm } from "./form/finding.js";
import { Likeness } from "./form/likeness.js";
import { decodeBars, Evidence } from "./grid.js";
import { findKeys } from "./keys.js";
import { settle } from "./settling.js";
import { type Bar, between, indexAt, joined, lengthOf, parsed, type Segment, segmentsOf } from "./timeline.js";

export interface Analysis {
  title: string;
  duration: number;
  /** Null if the song is silent. */
  scores: FrameScores | null;
  features: Matrix | null;
  beats: Matrix;
}

type Keyed<T> = T & { key: string | null };

function gapsOf(bars: Bar[], duration: number): Run[] {
  const starts = [0, ...bars.map(({ end }) => end)];
  return starts.map((start, at): Run => [start, bars[at]?.start ?? duration]).filter(([start, end]) => end > start);
}

/** The bars' chords, and around the bars those that were heard. */
function merged(heard: Segment[], bars: Bar[]): Segment[] {
  const around = gapsOf(bars, last(heard).end).flatMap((gap) => between(heard, ...gap));
  return joined([...bars.flatMap(segmentsOf), ...around].sort((a, b) => a.start - b.start));
}

/** A bar is in the key that fills most of it. */
function inKey(bar: Bar, keyed: Keyed<Segment>[]): Bar {
  const keyOf = ({ start, end }: Segment) => keyed[indexAt(keyed, (start + end) / 2)].key;
  return { ...bar, key: heaviest(segmentsOf(bar).map((part) => [keyOf(part), lengthOf(part)])) };
}

/** A change of key near either end of a section moves to that end. */
function withKeysBySection(bars: Bar[], sections: Run[]): Bar[] {
  return sections.flatMap(([first, stop]) => {
    const [low, high] = [first + BUILDING.key_change_reach, stop - 1 - BUILDING.key_change_reach];
    return range(first, stop).map((at) => ({
      ...bars[at],
      key: bars[low > high ? at : Math.min(Math.max(at, low), high)].key,
    }));
  });
}

/** Outside the bars, a chord that only rings on from them or leads into them is not worth a line. */
function freeSections(keyed: Keyed<Segment>[], bars: Bar[], evidence: Evidence): Keyed<Section>[] {
  return gapsOf(bars, last(keyed).end).flatMap(([from, to]) => {
    const neighbours = [
      bars.find(({ end }) => end === from)?.chords.at(-1),
      bars.find(({ start }) => start === to)?.chords[0],
    ];
    const roots = neighbours.map((part) => part && parsed(part.chord).root);
    const sounds = ({ chord }: Segment) => parsed(chord).root !== null;
    const all = between(keyed, from, to);
    const parts = all.slice(all.findIndex(sounds), all.findLastIndex(sounds) + 1);
    const news = parts.filter((part) => sounds(part) && !roots.includes(parsed(part.chord).root));
    if (!news.some((part) => !bars.length || lengthOf(part) >= BUILDING.shortest_free_chord)) return [];
    return runsOf(parts.map(({ key }) => key)).map((run) => {
      const passage = parts.slice(...run).map((part) => ({ ...part, beat: 0 }));
      const [{ start, key }, { end }] = [passage[0], last(passage)];
      return {
        label: BUILDING.free,
        start,
        end,
        lines: [],
        same_as: null,
        chords: evidence.weigh(passage, end),
        key,
        name: null,
      };
    });
  });
}

/** How many bars without a chord lead straight into the music. */
function countIn(bars: Bar[]): number {
  const sounds = ({ chords }: Bar) => chords.some(({ chord }) => parsed(chord).root !== null);
  const count = Math.max(bars.findIndex(sounds), 0);
  const isShort = bars.slice(0, count).filter(({ first_beat }) => first_beat === 1).length <= BUILDING.longest_count_in;
  return isShort && stretchesOf(bars.slice(0, count + 1)).length === 1 ? count : 0;
}

/** Bar 1 is where the music starts. */
function withoutCountIn(bars: Bar[]): Bar[] {
  const count = countIn(bars);
  if (!count || bars[count - 1].first_beat > 1) return bars;
  return bars
    .slice(count)
    .map((bar, at) => ({ ...bar, number: at + 1, tempo: at ? bar.tempo : (bar.tempo ?? bars[0].tempo) }));
}

/** The bars with their doubts settled, and their sections. A pickup joins its section only when all else is done. */
function arranged(
  decoded: Bar[],
  evidence: Evidence,
  features: Matrix | null,
): { bars: Bar[]; sections: Keyed<Section>[] } {
  if (!decoded.length) return { bars: [], sections: [] };
  const stretches = stretchesOf(decoded);
  const pickups = stretches
    .filter(([first, stop]) => decoded[first].first_beat > 1 && stop - first > 1)
    .map(([first]) => first);
  const indices = range(countIn(decoded), decoded.length).filter((at) => !pickups.includes(at));
  const body = indices.map((at) => decoded[at]);
  const forced = stretches.map(([first]) => indices.findIndex((at) => at >= first));
  const likeness = new Likeness(body, features);
  const form = findForm(likeness, forced);
  const settled = settle(withKeysBySection(body, form.sections), likeness, form, evidence);
  const bars = decoded.map((bar, at) => settled[indices.indexOf(at)] ?? bar);
  const phrases = form.phrases.map((at) => indices[at]);
  const sections = form.sections.map(([from, to], at) => {
    const [opening, first, stop] = [from ? indices[from - 1] + 1 : 0, indices[from], indices[to - 1] + 1];
    const leads = range(opening, first).map((lead) => ({ first: lead, length: 1, times: 1, ending: 0 }));
    const lines = [...leads, ...fold(bars, [first, stop], phrases)];
    const [{ start, key }, { end }] = [bars[opening], bars[stop - 1]];
    return { label: form.labels[at], start, end, lines, same_as: null, chords: [], key, name: form.names[at] };
  });
  return { bars, sections };
}

function withOriginals(sections: Keyed<Section>[], bars: Bar[]): Keyed<Section>[] {
  const contents: string[] = [];
  return sections.map((section, index) => {
    const played = section.lines.flatMap(({ first, length, times }) => bars.slice(first, first + length * times));
    const hasPickup = played.length > 1 && played[0].first_beat > 1;
    contents.push([section.label, ...played.slice(hasPickup ? 1 : 0).map(contentOf)].join("|"));
    const original = contents.indexOf(contents[index]);
    return original === index || hasPickup || !played.length ? section : { ...section, same_as: original };
  });
}

function keySpans(holders: Keyed<{ start: number }>[], duration: number): KeySpan[] {
  const marks = holders.flatMap(({ start, key }) => (key ? { start, key } : [])).sort((a, b) => a.start - b.start);
  return runsOf(marks.map(({ key }) => key)).map(([first, stop]) => ({
    start: first ? marks[first].start : 0,
    end: marks[stop]?.start ?? duration,
    key: marks[first].key,
  }));
}

export function chartOf({ title, duration, scores, features, beats }: Analysis, hints: Hints): Chart {
  const plain = { title, duration, unit: "seconds", transposed: 0, capo: 0, notation: "letters" };
  if (!scores) {
    const segments = [{ start: 0, end: duration, chord: "N", score: 1 }];
    return { ...plain, tempo: null, key: null, metre: null, keys: [], bars: [], sections: [], segments };
  }
  const heard = timelineOf(scores, CHORDS.decoder, CHORDS.frame_rate, duration);
  const evidence = new Evidence(scores);
  const empty = barsOfBeats(decodeBeats(beats, evidence.changes, hints), duration);
  const decoded = withoutCountIn(decodeBars(empty, heard, evidence));
  const segments = merged(heard, decoded);
  const keyed = findKeys(segments).map((key, at) => ({ ...segments[at], key }));
  const { bars, sections } = arranged(
    decoded.map((bar) => inKey(bar, keyed)),
    evidence,
    features,
  );
  const free = freeSections(keyed, bars, evidence);
  const keys = keySpans([...bars, ...free], duration);
  return {
    ...plain,
    tempo: tempoOf(bars),
    key: heaviest(keys.map((span) => [span.key, lengthOf(span)])),
    metre: heaviest(bars.map(({ metre }) => [metre, 1])),
    keys,
    bars,
    sections: withOriginals(
      [...free, ...sections].sort((a, b) => a.start - b.start),
      bars,
    ),
    segments: merged(heard, bars),
  };
}
