/** How each kind's form is laid out. A field of its schema that is not named here goes under "More options". */

import { arenaOf } from "./notation.js";

/**
 * @typedef {object} KindForm
 * @property {string} title
 * @property {string} blurb
 * @property {Spec} start
 * @property {Record<string, string[]>} cards
 * @property {(draft: Spec) => string[]} [unused] fields that mean nothing to this draft, and are left out
 */

const CONDITIONS = ["game", "size", "sims", "net"];
/** What players may be given instead of equal simulations. */
const OTHER_BUDGETS = ["seconds", "evaluations"];

/** @type {Record<string, string[]>} For each way to tune. */
const UNUSED_BY = {
  screen: [
    ...["games", "games_per_trial", "sampler", "acquisition", "also_against", "opponent_games", "explain"],
    ...OTHER_BUDGETS,
  ],
  duels: ["acquisition", "also_against"],
};

/** @type {Record<string, KindForm>} */
export const KIND_FORMS = {
  study: {
    title: "Study",
    blurb: "Try many settings of a player, then test the best one on fresh games.",
    start: { family: "softmax" },
    cards: {
      "What to tune": ["family"],
      "Against whom": ["opponent", "tune_opponent"],
      Tuning: ["tune_by", "games", "trials", "hours"],
      Verdict: ["confirmation_games", "sprt"],
      Conditions: CONDITIONS,
    },
    unused: ({ tune_by = "games", sampler, explain }) => [
      ...(UNUSED_BY[tune_by] ?? []),
      ...(tune_by === "screen" || explain ? [] : ["positions", "judge"]),
      ...(tune_by === "duels" && sampler === "spsa" ? [] : ["spsa_gain", "spsa_reach"]),
    ],
  },
  screen: {
    title: "Screen",
    blurb:
      "Predict many players' Elo from their moves on shared positions, for a fraction of what games cost.",
    start: { players: ["softmax-2", "monotone-2", "standard:c=0.25"] },
    cards: {
      "Who is ranked": ["players"],
      "Against whom": ["opponent"],
      Positions: ["positions", "judge", "calibrate", "own_positions"],
      Conditions: CONDITIONS,
    },
    unused: () => ["openings", ...OTHER_BUDGETS],
  },
  match: {
    title: "Match",
    blurb: "Play one player against another, for a fixed length or until a test decides.",
    start: { player: "softmax-2" },
    cards: {
      "Who is tested": ["player"],
      "Against whom": ["opponent"],
      Length: ["games", "sprt"],
      Conditions: CONDITIONS,
    },
  },
  ladder: {
    title: "Ladder",
    blurb: "Play a match at each of several budgets, to see whether a gain holds as the search grows.",
    start: { player: "softmax-2" },
    cards: {
      "Who is tested": ["player"],
      "Against whom": ["opponent"],
      Rungs: ["budgets", "games", "sprt"],
      Conditions: CONDITIONS.filter((name) => name !== "sims"),
    },
  },
  tournament: {
    title: "Tournament",
    blurb: "Rate many players at once, with p-values corrected for how many there are.",
    start: { players: ["standard", "softmax-2", "monotone-2"] },
    cards: { "Who plays": ["players", "challengers", "field", "pairings", "games"], Conditions: CONDITIONS },
  },
  training: {
    title: "Training",
    blurb: "Train a net, by self-play, from a stronger net or from your own records.",
    start: {},
    cards: {
      "The net": ["net_name", "game", "size", "blocks", "filters", "start"],
      "What it learns from": ["teacher", "sgf", "samples", "rounds", "games_per_round", "sims", "komi"],
    },
    unused: ({ teacher }) => (teacher ? ["sgf", "sims"] : []),
  },
};

/** @param {Spec} draft */
export const isGo = ({ game }) => (game || "go") === "go";

/** An arena has its own game, openings and search. */
const NOT_IN_ARENAS = [
  ...["game", "size", "sims", "komi", "net", "openings", "opening_moves", "budgets", ...OTHER_BUDGETS],
  ...["paper_starts", "tune_opponent", "opponent_games", "explain"],
];

/**
 * The fields that mean nothing to a draft, and are left out.
 * @param {Spec} draft
 */
export const unusedIn = (draft) => [
  ...(KIND_FORMS[draft.kind].unused?.(draft) ?? []),
  ...(arenaOf(draft.family ?? draft.player ?? draft.players?.[0]) ? NOT_IN_ARENAS : []),
  ...(isGo(draft) ? [] : ["komi", "sgf"]),
];

/** Fields that have no input of their own: the choice of kind and the family's editor set them. */
export const SET_ELSEWHERE = ["kind", "knots", "bounds", "space", "also_tune"];
