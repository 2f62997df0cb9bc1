/** A screen's ranking, and the positions in which two of its players differ. */

import { count, fixed, percent, plural, signed, span, UNKNOWN } from "../lib/format.js";
import { html } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { address, setQuery, useQuery } from "../lib/router.js";
import { Board } from "../ui/board.js";
import { Charts } from "../ui/chart.js";
import { Field } from "../ui/field.js";
import { Facts, Section } from "../ui/parts.js";
import { Empty, loaded, Warnings } from "../ui/states.js";
import { figures, Table } from "../ui/table.js";
import { labLink } from "./lab-link.js";

/** @typedef {{experiment: Experiment<ScreenDetails>}} Props */

const OPPONENT = "opponent";

/** @param {Props & {figures: Resource<Figures>}} props */
export function ScreenBody({ experiment, figures }) {
  const { players, positions, judge, cautions } = experiment.details;
  const ranked = players.toSorted((one, other) => other.elo - one.elo);
  return html`
    <div class="stack">
      <${Warnings} messages=${cautions} />
      <div class="card"><${Facts} items=${screenFacts(experiment.details)} /></div>
      <${Charts} figures=${figures} names=${["ranking"]} />
    </div>
    ${
      positions > 0 &&
      html`
        <${Section} title="Players" note="Their moves were judged by ${judge}. A lead is how much a move adds to the chance of winning, in thousandths.">
          <${Table} label="Players" columns=${playerColumns(experiment.spec)} rows=${ranked} />
        <//>
        <${Differences} experiment=${experiment} best=${players.indexOf(ranked[0])} />`
    }`;
}

/**
 * @param {ScreenDetails} screen
 * @returns {import("../ui/parts.js").FactList}
 */
function screenFacts(screen) {
  const { positions, positions_planned, scale, reference, calibrates, calibration, calibration_id } = screen;
  const games = plural(calibration?.games ?? 0, "game");
  const interval = calibration?.games
    ? `${span(calibration.elo_low, calibration.elo_high, signed)}, over `
    : "";
  return [
    ["Positions", count(positions), positions < positions_planned && `of ${count(positions_planned)}`],
    ["Elo for a lead of 0.001", fixed(scale, 1), calibrates ? "from the calibration" : "assumed"],
    [
      "Calibration",
      calibration?.games ? `${signed(calibration.elo)} Elo` : calibrates ? UNKNOWN : "skipped",
      calibration_id && html`${interval}<a href="/matches/${calibration_id}">${games} of ${reference}</a>`,
    ],
  ];
}

/**
 * @param {Spec} spec
 * @returns {Column<Ranked>[]}
 */
const playerColumns = ({ opponent, game, size, komi, sims, net }) => [
  { title: "Player", kind: "text", cell: ({ player }) => player, sort: ({ player }) => player },
  figures("Predicted Elo", ({ elo }) => elo, signed),
  { title: "95% interval", kind: "number", cell: (row) => span(row.elo_low, row.elo_high, signed) },
  { ...figures("Lead", (/** @type {Ranked} */ { lead }) => 1000 * lead, fixed), optional: true },
  {
    title: "Games",
    cell: ({ player }) =>
      html`<a href=${address("/new", { kind: "match", player, opponent, game, size, komi, sims, net, games: 2000 })}>Confirm it</a>`,
  },
];

/** @param {Props & {best: number}} props */
function Differences({ experiment: { id, spec, resolved, details }, best }) {
  const query = useQuery();
  /** @type {[string, string][]} */
  const options = [
    [OPPONENT, `${details.opponent} (the opponent)`],
    ...details.players.map(({ player }, index) => /** @type {[string, string]} */ ([String(index), player])),
  ];
  /** @param {string} name @param {string} usual */
  const chosen = (name, usual) => options.find(([key]) => key === query.get(name))?.[0] ?? usual;
  const [first, second] = [chosen("first", String(best)), chosen("second", OPPONENT)];
  const asked = Object.entries({ first, second }).filter(([, key]) => key !== OPPONENT);
  /** @type {Resource<Differences>} */
  const found = useResource(address(`/api/experiments/${id}/differences`, Object.fromEntries(asked)), {
    version: details.positions,
  });
  const { game, size, komi, sims } = spec;
  const lab = { game, size, komi, sims, net: resolved.screen.source.net };

  /** @param {Differences} answer */
  const draw = ({ players, layout, positions, disputed, largest }) =>
    disputed
      ? html`
        <p class="note" role="status">
          <code>${players[0]}</code> (1) and <code>${players[1]}</code> (2) differ in ${count(disputed)} of
          ${" "}${plural(positions, "position")}.
        </p>
        <div class="grid narrow">
          ${largest.map((each) => html`<${Position} difference=${each} layout=${layout} lab=${{ ...lab, players }} />`)}
        </div>`
      : html`<${Empty} title="No difference">These two chose the same move in every position.<//>`;
  return html`
    <${Section} title="Where two players differ most" note="Each move has the mover's chance after it, as the judge sees it.">
      <div class="fields">
        <${Field} label="Player 1" options=${options} value=${first}
          onChange=${(/** @type {string} */ first) => setQuery({ first, second })} />
        <${Field} label="Player 2" options=${options} value=${second}
          onChange=${(/** @type {string} */ second) => setQuery({ first, second })} />
      </div>
      ${loaded(found, draw)}
    <//>`;
}

/** @param {{difference: Difference, layout: BoardLayout, lab: Spec}} props */
function Position({ difference: { position, stones, to_move, choices }, layout, lab }) {
  const turn = `${to_move === "B" ? "Black" : "White"} to move`;
  const marks = Object.fromEntries(choices.map(({ move }, index) => [move, [index + 1]]));
  return html`
    <article class="card stack tight">
      <${Board} layout=${layout} stones=${stones} marks=${marks} last=${position.moves.split(" ").at(-1)} label=${turn} />
      <p>${choices.map(({ move, worth }, index) => `${index + 1}: ${move}, ${percent(worth)}`).join(" · ")}</p>
      <div class="row apart note">${turn}<a href=${labLink({ ...lab, opening: position })}>Open in the lab</a></div>
    </article>`;
}
