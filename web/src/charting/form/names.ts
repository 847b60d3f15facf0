/** Call sections Verse, Chorus and so on. Its twin is chordzoo/charts/form/names.py, which gives the reasons. */

import { SECTION_NAMES } from "../../../../chordzoo/exports/player/script/tables.js";
import { FORM, FORM_WEIGHTS as WEIGHTS } from "../../settings.js";
import {
  argmax,
  clip,
  columnMeans,
  diff,
  dot,
  last,
  max,
  mean,
  median,
  type Run,
  range,
  softmax,
  sum,
} from "../arrays.js";
import { type Odds, sizeOf } from "./letters.js";
import {
  type Likeness,
  levelOf,
  meansOfGroups,
  NO_ROOT,
  norm,
  type Same,
  type Sound,
  spread,
  standardized,
} from "./likeness.js";

/** A value for each section. */
type Cue = number[];

const [INTRO, VERSE, PRE_CHORUS, CHORUS, , SOLO, OUTRO] = range(0, SECTION_NAMES.length);

const transposed = (table: number[][]) => table[0].map((_, at) => table.map((row) => row[at]));
const shifted = (cue: Cue, step: number) => cue.map((_, at) => cue[at + step] ?? 0);
const times = (ours: Cue, theirs: Cue) => ours.map((value, at) => value * theirs[at]);
const lacking = (cue: Cue) => cue.map((value) => 1 - value);

class Outline {
  readonly seconds: Cue;
  readonly shares: Cue;
  readonly alike: number[][];

  constructor({ bars }: Likeness, sections: Run[], odds: Odds) {
    this.seconds = sections.map(([first, stop]) => bars[stop - 1].end - bars[first].start);
    this.shares = this.seconds.map((length) => length / sum(this.seconds));
    const chance = (value = -Infinity) => 0.5 + 0.5 * Math.tanh(value - FORM.alike / 2);
    this.alike = odds.map((_, a) => odds.map((_, b) => (a === b ? 1 : chance(odds[a].get(b) ?? odds[b].get(a)))));
  }

  overReturns = (cue: Cue): Cue => this.alike.map((row) => dot(times(row, this.shares), cue) / dot(row, this.shares));
  aboveMean = (cue: Cue): Cue => cue.map((value) => value - dot(this.shares, cue));
}

function placeCues({ seconds, shares, alike, overReturns }: Outline): Cue[] {
  const count = seconds.length;
  const starts = seconds.map((_, at) => sum(seconds.slice(0, at)));
  const is = (index: number) => seconds.map((_, at) => Number(at === index));
  const place = starts.map((start) => start / sum(seconds));
  const early = starts.map((start) => Math.exp(-start / FORM.usual_seconds));
  const [length, stretch] = [median(seconds), FORM.usual_seconds].map((usual) =>
    seconds.map((own) => Math.log(own / usual)),
  );
  const isNew = alike.map((row, at) => 1 - Math.max(0, ...row.slice(0, at)));
  const isFinal = alike.map((row, at) => 1 - Math.max(0, ...row.slice(at + 1)));
  const share = alike.map((row) => dot(row, shares));
  const twice = alike.map((row, at) => row[at + 1] ?? 0);
  const near = seconds.map((own, at) => own * Math.exp(-(((starts[at] + own / 2 - 25) / 15) ** 2)) + 1e-9);
  const opening = near.map((weight) => weight / sum(near));
  const asOpening = alike.map((row) => dot(row, opening));
  return [
    ...[seconds.map(() => 1), is(0), is(1), is(count - 1), is(count - 2), place, times(place, place), early],
    ...[length, times(length, length), stretch, times(is(0), stretch), times(is(count - 1), stretch)],
    ...[isNew, isFinal, times(isNew, isFinal), times(isNew, place), times(isNew, early)],
    ...[share, share.map((own) => own / max(share)), alike.map((row) => Math.log(sum(row))), twice, shifted(twice, -1)],
    ...[lacking(place), place.map((own, at) => own + shares[at])].map((cue) =>
      alike.map((row) => max(times(row, cue))),
    ),
    ...[place, length, times(twice, lacking(place)), times(twice, place)].map(overReturns),
    ...[0, 1, count - 2, count - 1].map((at) => alike[at]),
    asOpening,
    ...[asOpening, lacking(asOpening)].map((cue) => cue.map((value) => value * dot(opening, twice))),
    ...[-1, 1].map((step) => overReturns(shifted(asOpening, step))),
    alike.map((_, at) => alike[Math.max(at - 1, 0)][Math.min(at + 1, count - 1)]),
  ];
}

function harmonyOf(degrees: number[][]): number[] {
  const roots = degrees.flat();
  return [
    ...[roots[0] === 0, roots[0] === 5, last(roots) === 0, last(roots) === 7].map(Number),
    ...[[0], [5], [7], [2, 4, 9], [NO_ROOT]].map((chosen) => mean(roots.map((root) => Number(chosen.includes(root))))),
    diff(roots).filter(Boolean).length / degrees.length,
    Math.log(new Set(roots).size),
  ];
}

function vowelsOf(bar: number[][]): number[] {
  const bands = bar.map((part) => meansOfGroups(part.slice(...FORM.vowel_notes), FORM.vowel_band));
  const usual = columnMeans(bands);
  const shape = bands.flatMap((part) => part.map((level, at) => level - usual[at] - mean(part) + mean(usual)));
  return shape.map((level) => level / (norm(shape) + 1e-3));
}

/** By (section, cue), singing first. */
function soundsOf({ chords, lags }: Likeness, sound: Sound & { same: Same }, sections: Run[]): number[][] {
  const vowels = sound.notes.map(vowelsOf);
  const [treble, bass] = [FORM.vowel_notes, FORM.bass_notes].map((semitones) => levelOf(sound, semitones));
  const [held] = standardized([vowels.map((_, bar) => sound.same(1, bar))]);
  const byBar = [sound.singing, treble.map(mean), treble.map((parts) => spread(parts)), bass.map(mean), held];
  return sections.map((section) => {
    const closeness = lags.map((lag) =>
      Math.abs(lag) >= Math.max(sizeOf(section), 8) ? sound.same(lag, ...section) + chords(lag, ...section) : 0,
    );
    const closest = (bar: number) => vowels[clip(bar + lags[argmax(closeness)], 0, vowels.length - 1)];
    const words = mean(range(...section).map((bar) => dot(vowels[bar], closest(bar))));
    return [...byBar.map((cue) => mean(cue.slice(...section))), max(closeness), words];
  });
}

/** By (section, name), the probability. The last column is for no name. */
export function nameChances(likeness: Likeness, sections: Run[], odds: Odds): number[][] {
  const outline = new Outline(likeness, sections, odds);
  const { aboveMean, alike, overReturns, shares } = outline;
  const harmony = transposed(sections.map((section) => harmonyOf(likeness.roots[1].slice(...section))));
  const heard = likeness.sound
    ? transposed(soundsOf(likeness, likeness.sound, sections)).map(aboveMean)
    : range(0, FORM.sound_cues).map(() => sections.map(() => 0));
  const unsung = heard[0].map((singing) => Math.min(singing + 0.3, 0));
  const cues = [...placeCues(outline), ...[...harmony.map(aboveMean), ...heard].map(overReturns), ...heard, unsung];
  const weighed = (all: Cue[], weights: number[][]) =>
    transposed(all).map((own) => [...softmax(transposed(weights).map((column) => dot(own, column)))]);
  const first = transposed(weighed(cues, WEIGHTS.first_names));
  const unlike = alike.map((row) => times(lacking(row), shares));
  const context = [
    ...[-1, 0, 1].flatMap((step) => first.map((chance) => overReturns(shifted(chance, step)))),
    ...first.map((chance) => unlike.map((row) => dot(row, chance))),
    ...first.map((chance) => unlike.map((row, at) => dot(row.slice(0, at), chance))),
  ];
  return weighed([...cues, ...context], WEIGHTS.names);
}

/** The likeliest names that make sense in their order, or null where the likeliest is unsure. */
export function chooseNames(given: number[][], kinds: number[]): (string | null)[] {
  const liked = given.map((row) => row.with(CHORUS, row[CHORUS] * FORM.chorus_liking));
  const sung = liked.map((row) => row.slice(VERSE, SOLO));
  const chances = liked.map((row, at) => {
    const ofKind = transposed(sung.filter((_, other) => kinds[other] === kinds[at])).map(
      (column) => sum(column) + 1e-9,
    );
    const mixed = sung[at].map((own, name) => (own + (ofKind[name] * sum(sung[at])) / sum(ofKind)) / 2);
    const all = row.toSpliced(VERSE, mixed.length, ...mixed);
    return all.with(VERSE, all[VERSE] + all[PRE_CHORUS]).with(PRE_CHORUS, 0);
  });
  for (const [name, rows] of [[INTRO, chances] as const, [OUTRO, chances.toReversed()] as const]) {
    for (const row of rows.slice(argmax(rows.map((own) => Number(argmax(own) !== name))))) row[name] = 0;
  }
  const names = chances.map((row) => (max(row) >= FORM.sure_name * sum(row) && SECTION_NAMES[argmax(row)]) || null);
  const openings = kinds.filter((_, at) => names[at] === "verse" && names[at - 1] !== "verse");
  return names.map((name, at) =>
    String([names[at - 1], name, names[at + 1]]) === "verse,verse,chorus" && !openings.includes(kinds[at])
      ? "pre-chorus"
      : name,
  );
}
