/** A match, whether it is an experiment of its own, a trial, a confirmation or a tournament's cell. */

import { brief, count, fixed, percent, plural, signed, span, UNKNOWN, words } from "../lib/format.js";
import { experimentChanged } from "../lib/live.js";
import { html, useRef } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { setQuery, useQuery } from "../lib/router.js";
import { Charts } from "../ui/chart.js";
import { Facts, PageHead, Section, Snippet } from "../ui/parts.js";
import { Empty, loaded } from "../ui/states.js";
import { PAGE_ROWS, Pager, Table } from "../ui/table.js";

const TRIAL_CAUTION =
  "A trial is no verdict: it is one of many, and its length may have depended on its results.";

/** @param {{id: string}} props */
export function MatchPage({ id }) {
  const ownerId = useRef(/** @type {number | undefined} */ (undefined));
  /** @type {Resource<MatchView>} */
  const resource = useResource(`/api/matches/${id}`, { when: experimentChanged(ownerId.current) });
  ownerId.current = resource.data?.experiment_id;
  /** @type {Resource<ExperimentEntry>} */
  const { data: owner } = useResource(ownerId.current ? `/api/experiments/${ownerId.current}/status` : null);
  /** @type {Resource<Figures>} */
  const figures = useResource(resource.data ? `/api/matches/${id}/figures` : null, {
    when: experimentChanged(ownerId.current),
  });
  const fromOpponent = useQuery().get("side") === "opponent";
  return loaded(resource, (match) => {
    const part = match.role === "cell" ? "Match" : words(match.role);
    return html`
      <${PageHead} title=${owner ? `${part} in “${owner.name}”` : part} headline=${headlineOf(match, fromOpponent)}>
        <a class="button" href="/experiments/${match.experiment_id}">The experiment</a>
      <//>
      ${fromOpponent && html`<p class="note">The figures below are seen from the side of the player, ${match.player}.</p>`}
      ${match.role.endsWith("trial") && html`<p class="note">${TRIAL_CAUTION}</p>`}
      <${MatchReport} match=${match} figures=${figures} />`;
  });
}

/**
 * A cross-table has a cell for each side of a match, and each leads to its own figure.
 * @param {MatchView} match
 * @param {boolean} fromOpponent
 */
function headlineOf({ player, opponent, summary, complete }, fromOpponent) {
  const games = summary.games - 2 * summary.left_out.reduce((sum, pairs) => sum + pairs);
  const { win_rate: rate, win_rate_low: low, win_rate_high: high } = summary;
  if (rate == null || low == null || high == null) return `${player} against ${opponent}: no games yet.`;
  const [one, other, score, interval] = fromOpponent
    ? [opponent, player, 1 - rate, span(1 - high, 1 - low)]
    : [player, opponent, rate, span(low, high)];
  const scored = complete ? "scored" : "has so far scored";
  return `${one} ${scored} ${percent(score)} over ${count(games)} games (${interval}) against ${other}.`;
}

/** @param {{experiment: Experiment<{match: MatchView | null}>, figures: Resource<Figures>}} props */
export const MatchBody = ({ experiment: { details }, figures }) =>
  details.match
    ? html`<${MatchReport} match=${details.match} figures=${figures} />`
    : html`<${Empty} title="Not started">The match is set up as soon as the scheduler gets to it.<//>`;

/** @param {{match: MatchView, figures: Resource<Figures>}} props */
function MatchReport({ match, figures }) {
  // The charts would push the list of games down as they arrive, and a click on it would be lost.
  const hasSettled = Boolean(figures.data || figures.error);
  return html`
    <div class="stack">
      <div class="card"><${Facts} items=${scoreFacts(match)} /></div>
      <div class="grid thirds"><${Charts} figures=${figures} names=${["win_rate", "sprt", "pairs"]} /></div>
    </div>
    <${Section} title="How the games went"><div class="card"><${Facts} items=${gameFacts(match)} /></div><//>
    <${Section} title="Players" note=${conditionsOf(match)}>
      <div class="grid">
        <div class="card stack tight"><h3>Player</h3><${Snippet} text=${match.player} label="the player" /></div>
        <div class="card stack tight"><h3>Opponent</h3><${Snippet} text=${match.opponent} label="the opponent" /></div>
      </div>
      ${figures.data && html`<${Charts} figures=${figures} names=${["profiles"]} />`}
    <//>
    ${hasSettled && match.summary.games > 0 && html`<${Pairs} match=${match} />`}
    ${match.tally.void > 0 && html`<${Voids} match=${match} />`}`;
}

/** @param {MatchView} match */
function conditionsOf({
  board,
  spec: { game = "go", komi, seed, player, opponent, openings, record_format },
}) {
  if (record_format) return `The arena ${player.engine} plays the games, from seed ${seed}.`;
  /** @param {Seat} seat */
  function means({ engine, sims, net, net_name }) {
    if (engine) return "is an outside engine";
    const judge = net
      ? html`the net <a href="/nets/${net}">${net_name ?? "unnamed"}</a> (${net.slice(0, 6)})`
      : "playouts alone";
    return html`searches ${plural(sims, "simulation")} a move with ${judge}`;
  }
  const kind = (/** @type {Seat} */ { engine, sims, net, net_name }) =>
    engine ? "engine" : String([sims, net, net_name]);
  const sides =
    kind(player) === kind(opponent)
      ? html`Each ${means(player)}.`
      : html`The player ${means(player)}, and the opponent ${means(opponent)}.`;
  const starts = openings.length
    ? `${plural(openings.length, "opening")} of your own`
    : `openings from seed ${seed}`;
  return html`${board}${game === "go" ? `, komi ${brief(komi)}` : ""}, ${starts}. ${sides}`;
}

/**
 * @param {MatchView} match
 * @returns {import("../ui/parts.js").FactList}
 */
function scoreFacts({ summary, sprt, games_planned }) {
  const { wins, losses, draws } = summary;
  return [
    [
      sprt?.verdict ? "Win rate, stopped early" : "Win rate",
      percent(summary.win_rate),
      span(summary.win_rate_low, summary.win_rate_high),
    ],
    ["Elo", signed(summary.elo), span(summary.elo_low, summary.elo_high, signed)],
    ["Likelihood of superiority", percent(summary.los)],
    ["Won, lost, drawn", [wins, losses, draws].map(count).join(" · "), `of ${plural(games_planned, "game")}`],
    sprt && ["Log-likelihood ratio", fixed(sprt.llr), `bounds ${span(sprt.lower, sprt.upper, fixed)}`],
  ];
}

/**
 * @param {MatchView} match
 * @returns {import("../ui/parts.js").FactList}
 */
function gameFacts({ summary: { games, left_out }, tally, colours, spec }) {
  const pairs = games / 2;
  /** @param {Rate} rate */
  const scored = ({ win_rate, low, high }) => /** @type {const} */ ([percent(win_rate), span(low, high)]);
  if (spec.record_format)
    return [
      ["Player in game 1", ...scored(colours.as_black)],
      ["Player in game 2", ...scored(colours.as_white)],
      ["Split pairs", percent(pairs ? tally.split_pairs / pairs : null), "each player won one game"],
      ["Repeated pairs", count(tally.repeated_openings), "left out of the estimates"],
      ["Void", count(tally.void), "pairs that were replayed"],
    ];
  return [
    ["Player as Black", ...scored(colours.as_black)],
    ["Player as White", ...scored(colours.as_white)],
    ["Black, whoever played it", ...scored(colours.black)],
    ["Split pairs", percent(pairs ? tally.split_pairs / pairs : null), "one colour won both games"],
    ["Moves a game", games ? count(tally.moves / games) : UNKNOWN],
    [
      "Repeated openings",
      count(tally.repeated_openings),
      left_out.some(Boolean) && "their pairs are left out of the estimates",
    ],
    [
      "Adjudicated",
      count(tally.adjudicated),
      `wrong in ${count(tally.misjudged)} of ${plural(tally.audited, "check")}`,
    ],
    (!spec.game || tally.capped > 0) && ["Capped", count(tally.capped), "scored at the move limit"],
    ["Void", count(tally.void), "pairs that were replayed"],
    tally.resigned > 0 && ["Resigned", count(tally.resigned)],
    tally.forfeited > 0 && ["Forfeited", count(tally.forfeited), "by an illegal move"],
    tally.unreplayable > 0 && [
      "Not replayable",
      count(tally.unreplayable),
      "pairs with a GPU, a clock, an engine, ONNX or a plug-in's net",
    ],
  ];
}

/** @param {{match: MatchView}} props */
function Pairs({ match }) {
  const total = match.summary.games / 2;
  const records = match.spec.record_format;
  const wanted = Math.max(0, Math.min(Number(useQuery().get("pair")) || 0, total - 1));
  const offset = PAGE_ROWS * Math.floor(wanted / PAGE_ROWS);
  const limit = Math.min(PAGE_ROWS, total - offset);
  /** @type {Resource<PairEntry[]>} */
  const pairs = useResource(`/api/matches/${match.id}/pairs?offset=${offset}&limit=${limit}`);
  /** @type {Column<PairEntry>[]} */
  const columns = [
    {
      title: "Pair",
      cell: ({ number }) => html`<a href="/matches/${match.id}/pairs/${number}">Pair ${number}</a>`,
    },
    {
      title: "Player's points",
      cell: (pair) => ["0", "½", "1", "1½", "2"][pair.half_points],
      kind: "number",
    },
    { title: records ? "Game 1" : "Player as Black", cell: (pair) => pair.results[0] },
    { title: records ? "Game 2" : "Player as White", cell: (pair) => pair.results[1] },
  ];
  if (!records)
    columns.push({ title: "They part at move", cell: (pair) => count(pair.parting), kind: "number" });
  const suffix = match.record_suffix;
  return html`
    <${Section} title="Games"
      aside=${html`<a class="button" download href="/api/matches/${match.id}/games.${suffix}">All as ${suffix.toUpperCase()}</a>`}>
      ${loaded(pairs, (rows) => html`<${Table} label="Games" columns=${columns} rows=${rows} />`)}
      <${Pager} label="Games" offset=${offset} total=${total} onChange=${(/** @type {number} */ pair) => setQuery({ pair: pair || null })} />
    <//>`;
}

/** @param {{match: MatchView}} props */
function Voids({ match }) {
  /** @type {Resource<VoidEntry[]>} */
  const voids = useResource(`/api/matches/${match.id}/voids`, { version: match.tally.void });
  /** @type {Column<VoidEntry>[]} */
  const columns = [
    { title: "Pair", cell: (attempt) => attempt.number },
    { title: "Worker", cell: (attempt) => attempt.worker },
    { title: "Cause", cell: (attempt) => html`<pre>${attempt.cause}</pre>`, kind: "text" },
  ];
  return html`
    <${Section} title="Void attempts" note="The latest ones. None counts, and each pair is played again.">
      ${loaded(voids, (rows) => html`<${Table} label="Void attempts" columns=${columns} rows=${rows} />`)}
    <//>`;
}
