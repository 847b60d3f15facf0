/** `settings.js` is not a file: port_settings.py writes it from the graphs' metadata and from Python's own constants. */

type Numbers<Names extends string> = Record<Names, number>;

export type ChordDecoder = Numbers<
  "change_penalty" | "change_weight" | "root_weight" | "repeat_weight" | "song_weight"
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
  basses: [intervals: number[], costs: number[]][];
};

export const BEATS: Numbers<
  "FRAME_RATE" | "LONGEST_BEAT" | "BEAT" | "DOWNBEAT" | "COMPOUND" | "CHANGE_RATE" | "HINT_LEEWAY"
> &
  Numbers<"PEAK_REACH" | "FAINT" | "ACCENT" | "FLOOR" | "FEWEST_BEATS"> & {
    TEMPOS: [slowest: number, fastest: number];
    decoder: Numbers<"beat_threshold" | "tempo_change_penalty" | "pulse_threshold" | "pulse_change_penalty"> &
      Numbers<"change_weight" | "odd_bar_penalty">;
  };

export const LIVE: Numbers<"sampling_rate" | "hop" | "state_size" | "lag"> & { labels: string[] };

export const BARS: Numbers<"LEAST_BEAT" | "EPSILON">;

export const GRID: Numbers<
  "PUSH" | "CHANGE_FLOOR" | "floor" | "bass_change" | "SURE_SHORT_CHORD" | "RUNNERS_UP" | "LEAST_RUNNER_UP"
> & {
  changes: number[];
  SHORT_CHORD: [shortest: number, longest: number];
};

export const KEYS: Numbers<"LONGEST_CHORD" | "CHORDS_IN_A_SONG" | "LEAST_COST" | "FRAMED_CHORDS" | "FRAMED_WEIGHT"> & {
  KINDS: string[];
  THIRDS: number[];
  held: number[][][];
  steps: number[][][][][];
  ends: number[][][][];
  changes: number[];
  relations: number[][];
};

export const SECTIONS: Numbers<"LONGEST_SECTION" | "REACH" | "SAMPLES" | "ALIKE" | "LENGTH_EXPONENT"> &
  Numbers<"SECTIONS_REMEMBERED" | "FORCED"> & {
    LENGTH_CLASSES: number[];
    starts: number[];
    spans: number[][];
    lengths: number[][];
  };

export const FOLDING: Numbers<"BARS_IN_A_ROW" | "LONGEST_LINE" | "ODD_LENGTH" | "OFF_THE_GRID"> &
  Numbers<"LEAST_AGREEMENT" | "MOST_REPEATS" | "LEAST_PROBABILITY" | "NEAR_TIE"> & { COMMON: number[][] };

export const BUILDING: Numbers<"KEY_CHANGE_REACH" | "SHORTEST_FREE_CHORD"> & { FREE: string };
