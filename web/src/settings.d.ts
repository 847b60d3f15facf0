/** `settings.js` is not a file: port_settings.py writes it from the graphs' metadata and from Python's own constants. */

type Numbers<Names extends string> = Record<Names, number>;

export type ChordDecoder = Numbers<
  "change_penalty" | "change_weight" | "root_weight" | "repeat_weight" | "song_weight" | "sound_weight"
> & {
  decoder: string;
  bass_change_penalty: number | null;
  foreign_bass_penalty: number | null;
  refine_boundaries: boolean;
  calibration: [slope: number, intercept: number] | null;
};

export const CHORDS: Numbers<"sampling_rate" | "frame_rate"> & {
  labels: string[];
  decoder: ChordDecoder;
  roots: number[];
  plain: number[][];
  penalties: number[];
  triads: number[];
  context: Numbers<"block" | "reach" | "stride" | "nearest" | "repeats" | "least_likeness" | "floor" | "piece">;
  alike: Numbers<"moment" | "rank" | "least_likeness" | "own_weight" | "floor">;
  basses: [intervals: number[], costs: number[]][];
};

export const BEATS: Numbers<"FRAME_RATE" | "CHANGE_RATE" | "LONGEST_BEAT">;

export const PULSE: Numbers<"beat_threshold" | "tempo_change_penalty" | "pulse_threshold" | "pulse_change_penalty"> &
  Numbers<"fastest_dotted" | "hint_leeway" | "reach" | "hint_reach" | "peak_reach" | "faint" | "floor"> &
  Numbers<"downbeat_accent" | "change_accent" | "change_reach" | "sure_change" | "fewest_beats"> &
  Numbers<"same_tempo" | "shortest_song" | "pause"> &
  Record<"tempos" | "eighth_tempos" | "changes_in_a_bar", [number, number]> &
  Record<"straying" | "straying_costs" | "halving", number[]>;

export const METRE: Numbers<
  "change_weight" | "odd_bar_penalty" | "eighths" | "surest" | "compound_weight" | "uneven_bar" | "habit"
> &
  Record<"offbeat" | "offbeat_shares", [number, number]> & { metres: [metre: string, cost: number][] };

export const LIVE: Numbers<"sampling_rate" | "hop" | "state_size" | "lag"> & { labels: string[] };

export const BARS: Numbers<
  "least_beat" | "gap" | "tempo_step" | "tempo_spread" | "stray_bar" | "new_tempo" | "least_change"
>;

export const GRID: Numbers<"floor" | "bass_change" | "push" | "lag" | "change_floor"> &
  Numbers<"sure_short_chord" | "runners_up" | "least_runner_up"> & {
    changes: number[];
    short_chord: [shortest: number, longest: number];
  };

export const KEYS: Numbers<"longest_chord" | "chords_in_a_song" | "least_cost" | "framed_chords" | "framed_weight"> &
  Numbers<"lift_cost" | "lift_floor"> & {
    lifts: number[];
    kinds: string[];
    thirds: number[];
    held: number[][][];
    steps: number[][][][][];
    ends: number[][][][];
    changes: number[];
    relations: number[][];
  };

export const PITCH: Numbers<"BINS" | "BINS_PER_SEMITONE"> & { NOTES: number[] };

export const FORM: Numbers<
  "longest_section" | "reach" | "near" | "samples" | "vowel_band" | "usual_seconds" | "forced" | "returning_cut"
> &
  Numbers<"phrase_liking" | "alike" | "chorus_liking" | "sure_name" | "shortest_song" | "sound_cues"> &
  Record<"sung_notes" | "bass_notes" | "treble_notes" | "vowel_notes" | "sections_in_a_song", [number, number]> & {
    length_classes: number[];
  };

export const FORM_WEIGHTS: Record<"starts" | "sound_starts" | "sound_spans" | "pairs" | "sound_pairs", number[]> &
  Record<"spans" | "lengths" | "first_names" | "names", number[][]>;

export const SETTLING: Numbers<"least_agreement" | "most_repeats" | "least_probability" | "colour_tie" | "near_tie"> & {
  common: number[][];
};

export const BUILDING: Numbers<"key_change_reach" | "shortest_free_chord" | "longest_count_in"> & { free: string };
