// What the dashboard reads of the API's responses. The models are in mctune_server/views and /api.

// biome-ignore lint/suspicious/noExplicitAny: a specification has the fields that the server's schema gives it
type Spec = Record<string, any>;
type Status = "queued" | "running" | "paused" | "finished" | "cancelled" | "failed";
type Maybe = number | null;
type Value = number | boolean | string;
type Params = Record<string, Value>;
type Span = { low: number; high: number; log?: boolean; integer?: boolean };
type Choices = { choices: Value[] };
type Domain = Span | Choices;
type RecordFormat = "pgn" | "sgf" | "txt";
type Rate = { win_rate: Maybe; low: Maybe; high: Maybe };
type Estimate = { win_rate: number; low: number; high: number };
type Rated = { elo: Maybe; elo_low: Maybe; elo_high: Maybe };

interface Changes {
  experiments: number[];
  jobs: number[];
  workers: boolean;
  nets: boolean;
  /** Set by the dashboard itself when events may have been missed. */
  missed?: boolean;
}

interface Summary extends Rated {
  games: number;
  wins: number;
  losses: number;
  draws: number;
  pairs: number[];
  left_out: number[];
  win_rate: Maybe;
  win_rate_low: Maybe;
  win_rate_high: Maybe;
  los: Maybe;
}

interface ExperimentEntry {
  id: number;
  name: string;
  notes: string;
  kind: string;
  status: Status;
  priority: number;
  headline: string;
  games_played: number;
  games_planned: Maybe;
  share_done: Maybe;
  seconds_left: Maybe;
  running_seconds: number;
  waiting: string | null;
  error: string | null;
  warnings: string[];
  recorded: boolean;
  created_at: string;
  finished_at: string | null;
}

interface Experiment<Details> extends ExperimentEntry {
  spec: Spec;
  resolved: Spec;
  details: Details;
  record_format: RecordFormat | null;
  record_suffix: RecordFormat;
  board: string | null;
}

type Preset = { id: string; title: string; description: string; spec: Spec };
type Plan = { text: string; warnings: string[] };
type Recipe = { toml: string; command: string };

// Matches and games

type SprtState = {
  elo0: number;
  elo1: number;
  llr: number;
  lower: number;
  upper: number;
  verdict: string | null;
};
type Tallied =
  | "split_pairs"
  | "void"
  | "capped"
  | "adjudicated"
  | "resigned"
  | "forfeited"
  | "audited"
  | "misjudged"
  | "repeated_openings"
  | "moves"
  | "unreplayable";

type Seat = { engine: string | null; sims: number; net: string | null; net_name: string | null };

interface MatchView {
  id: number;
  experiment_id: number;
  number: number;
  role: string;
  player: string;
  opponent: string;
  board: string;
  record_suffix: RecordFormat;
  spec: {
    game?: string;
    size: number;
    komi: number;
    seed: number;
    player: Seat;
    opponent: Seat;
    openings: Opening[];
    record_format?: RecordFormat;
  };
  games_planned: number;
  complete: boolean;
  summary: Summary;
  colours: Record<"as_black" | "as_white" | "black", Rate>;
  tally: Record<Tallied, number>;
  sprt: SprtState | null;
  curve: (Rate & { games: number; llr: Maybe })[];
}

type Opening = { moves: string; black: string; white: string; first: "B" | "W" };
type Move = { colour: "B" | "W"; vertex: string; value: Maybe };
type Area = { stones: number; territory: number };
type PairEntry = { number: number; half_points: number; results: string[]; parting: Maybe };
type VoidEntry = { number: number; worker: string; cause: string };

interface BoardLayout {
  game: string;
  title: string;
  style: "lines" | "squares" | "hexagons" | "holes";
  size: number;
  rows: number;
  vertices: string[];
}

interface GameView {
  moves: Move[];
  positions: string[];
  result: string;
  ending: string;
  record: string;
  count: { stones: string; owners: string; black: Area; white: Area } | null;
}

interface PairView extends PairEntry {
  match_id: number;
  has_next: boolean;
  player: string;
  opponent: string;
  searchers: string[];
  /** An arena's pair has none. */
  layout: BoardLayout;
  size: number;
  komi: number;
  sims: number;
  net: string | null;
  opening: Opening;
  opening_moves: number;
  worker: string;
  backend: string;
  record_format: RecordFormat | null;
  games: GameView[];
}

// Studies and profiles

interface TrialView extends Rate {
  number: number;
  match_id: Maybe;
  player: string;
  against: string | null;
  rival: Params | null;
  sims: Maybe;
  round: Maybe;
  positions: number;
  prediction: Estimate | null;
  origin: "tuner" | "paper" | "user";
  params: Params;
  games: number;
  games_planned: number;
  estimate: Maybe;
  adaptive: boolean;
}

type ProgressPoint = Estimate & { games: number; positions: number; trials: number };
type Recommendation = Estimate & { params: Params; player: string; warnings: string[]; outlook: string };
type Effect = { name: string; importance: number; x: Value[] } & Record<"mean" | "low" | "high", number[]>;
type ConfirmationView = {
  attempt: number;
  sims: number;
  finding: string | null;
  prediction: Prediction | null;
  disagreement: string | null;
  match_id: number;
  player: string;
  complete: boolean;
  summary: Summary;
  verdict: string;
  caveat: string | null;
  sprt: SprtState | null;
};

interface Attribution {
  positions: number;
  by_budget: Prediction[];
  total: Prediction;
  parts: { name: string; without: string; gain: Prediction }[];
  standard: { player: string; prediction: Prediction; behind: Prediction } | null;
  conclusion: string;
}

interface StudyDetails {
  tune_by: "games" | "screen";
  finalists: TrialView[];
  judge: string | null;
  explains: boolean;
  can_explain: boolean;
  attribution: Attribution | null;
  phase: "opponent" | "tuning" | "confirming" | "done";
  space: Record<string, Domain>;
  opponent: string;
  trials: TrialView[];
  progress: ProgressPoint[];
  recommendation: Recommendation | null;
  effects: Effect[];
  own_trial_games: number;
  confirmations: ConfirmationView[];
  opponent_tuning: { trials: TrialView[]; recommendation: Recommendation | null } | null;
}

type Curve = { name: string } & Record<"n" | "w" | "p" | "knot_n" | "knot_p", number[]>;
type Profiles = { has_knots: boolean; featured: Curve | null; paper: Curve[] };

interface Contender {
  id: number;
  name: string;
  player: string | null;
  curve: Curve | null;
  summary: Summary | null;
  caveat: string | null;
  conditions: string | null;
}

// Screens

type Prediction = Record<"elo" | "elo_low" | "elo_high" | "lead", number>;
type Ranked = Prediction & { player: string; text: string };
type Difference = {
  position: Opening;
  stones: string;
  to_move: "B" | "W";
  choices: { move: string; worth: number }[];
};
type Differences = {
  players: string[];
  layout: BoardLayout;
  positions: number;
  disputed: number;
  largest: Difference[];
};

interface ScreenDetails {
  players: Ranked[];
  opponent: string;
  judge: string;
  positions: number;
  positions_planned: number;
  reference: string;
  calibration: Summary | null;
  calibrates: boolean;
  calibration_id: Maybe;
  scale: Maybe;
  cautions: string[];
}

// Ladders

type LadderDetails = { player: string; opponent: string; rungs: RungView[]; notes: string[] };

interface RungView extends Summary {
  sims: number;
  match_id: Maybe;
  sprt: SprtState | null;
  holm_p_value: Maybe;
  finding: "gain" | "loss" | "none" | null;
  caveat: string | null;
}

// Tournaments

type Standing = Rated & { name: string; player: string; games: number };
type TournamentDetails = { players: Standing[]; anchor: number; cells: CellView[] };

interface CellView {
  row: number;
  column: number;
  match_id: Maybe;
  summary: Summary;
  p_value: Maybe;
  holm_p_value: Maybe;
  significant: boolean;
  published: Maybe;
}

// The lab

type Replay = {
  layout: BoardLayout;
  first: "B" | "W";
  positions: string[];
  legal: number[][] | null;
  result: string | null;
};
type SgfContents = {
  games: { title: string; size: number; komi: number; opening: Opening }[];
  problems: string[];
};
type Analysis = { searches: SearchTrace[] };

interface SearchTrace {
  name: string;
  move: string;
  steps: { sims: number; move: string; value: number }[];
  candidates: { move: string; visits: number; value: number }[];
}

interface Job<Result> {
  id: number;
  status: "waiting" | "leased" | "done" | "failed" | "cancelled";
  waiting: string | null;
  error: string | null;
  progress: Result | null;
  result: Result | null;
}

// Forms

interface Schema {
  type?: string;
  description?: string;
  default?: string | number | boolean | null;
  enum?: string[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  $ref?: string;
  $defs?: Record<string, Schema>;
}

interface Maker {
  name: string;
  source: "built-in" | "plug-in" | "engine" | "arena";
  description: string;
  has_profile: boolean;
  parameters: { name: string; default: Value; help: string; choices: Value[] }[];
  keys: string[];
  named: string[];
  tuned: Record<string, string>;
}

interface Chooser extends Pick<Maker, "name" | "source" | "description" | "parameters"> {
  key: string;
  unheeded: string[];
}

type GameOption = {
  name: string;
  title: string;
  description: string;
  size: number;
  sizes: number[];
  rows: Maybe;
};

interface Catalogue {
  games: GameOption[];
  makers: Maker[];
  choosers: Chooser[];
  failures: string[];
  keys: Schema;
  kinds: Record<string, Schema>;
}

interface Preview {
  knots: number[];
  horizon: number;
  usual_knots: Span;
  figure: Figure | null;
  open: string[];
  ranges: Record<string, Domain | null>;
}

// Nets and workers

interface NetView {
  name: string;
  hash: string;
  kind: "residual" | "katago" | "onnx" | "python";
  game: string;
  board: string;
  size: number;
  blocks: number;
  filters: number;
  history: number;
  komi: Maybe;
  card: string;
  shipped: boolean;
  integer: boolean;
}

interface WorkerView {
  id: string;
  name: string;
  status: "starting" | "idle" | "busy" | "gone";
  abilities: { device: string } | null;
  job_kind: string | null;
  experiment_id: Maybe;
  pairs: number;
  simulations_per_second: Maybe;
  failures: number;
  last_error: string | null;
  audited: number;
  set_aside: string | null;
  silent_seconds: Maybe;
  seen_at: string;
}

interface WorkerScore {
  worker: string;
  summary: Summary;
  shared: Maybe;
  others: Maybe;
  audited: number;
  auditable: boolean;
  warning: string | null;
}

// Training

type Losses = { policy: number; value: number; accuracy: number };
type Round = { samples: number; net: string; training: Losses; held_out: Losses };
type Strength = { round: number; against: number; summary: Summary; match_id: number };

interface TrainingDetails {
  phase: string;
  recipe: {
    shape: { size: number; blocks: number; filters: number };
    test_sims: number;
    rounds: number;
    samples: number;
  } | null;
  source: { games: number; positions: number; warnings: string[] } | null;
  games_read: number;
  samples: number;
  rounds: Round[];
  strengths: Strength[];
  net: string | null;
}
