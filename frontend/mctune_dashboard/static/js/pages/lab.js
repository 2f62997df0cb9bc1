/** The position lab. Its address holds the position, the players and the job with their searches. */

import { NetField } from "../form/sources.js";
import { useAction } from "../lib/action.js";
import { request } from "../lib/api.js";
import { html, useState } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { setQuery, useQuery } from "../lib/router.js";
import { Board } from "../ui/board.js";
import { Field, FileButton, LinesField, submitting } from "../ui/field.js";
import { PageHead } from "../ui/parts.js";
import { loaded, Problem, Warnings } from "../ui/states.js";
import { moveIn, Stepper } from "../ui/stepper.js";
import { Candidates, chosenMoves, Searches } from "./searches.js";

const USUAL_PLAYERS = ["standard", "softmax-2", "monotone-2"];
const SIZES = Array.from({ length: 15 }, (_, index) => [String(index + 5), `${index + 5}×${index + 5}`]);
const CLEARED = { moves: "", black: "", white: "", first: "", move: "" };

/**
 * Any change to the question drops its answer.
 * @param {Record<string, unknown>} changes
 */
const change = (changes) => setQuery({ ...changes, job: "" });

export function LabPage() {
  const query = useQuery();
  const { size = "9", moves = "", black, white, first, job } = Object.fromEntries(query);
  const played = moves.split(" ").filter(Boolean);
  const at = moveIn(query, played.length, played.length);
  /** @param {string[]} line */
  const position = (line) => ({ size, opening: { black, white, first, moves: line.join(" ") } });
  /** @type {Resource<Replay>} */
  const replay = useResource("/api/positions", { body: position(played) });
  /** @type {Resource<Job<Analysis>>} */
  const analysis = useResource(job ? `/api/jobs/${encodeURIComponent(job)}` : null, {
    when: ({ jobs }) => jobs.includes(Number(job)),
  });
  const searches =
    job && !analysis.stale ? (analysis.data?.result ?? analysis.data?.progress)?.searches : undefined;

  const move = useAction();
  const play = (/** @type {string} */ vertex) =>
    move.run(async () => {
      const line = [...played.slice(0, at), vertex];
      await request("POST", "/api/positions", position(line));
      change({ moves: line.join(" "), move: "" });
    });

  return html`
    <${PageHead} title="Position lab" headline="See why a rule wins: search one position with several." />
    <${Question} query=${query} position=${position(played.slice(0, at))} />
    <div class="split">
      <section class="card stack tight" aria-label="Position">
        ${loaded(replay, ({ size, positions, first }) => {
          const shown = Math.min(at, positions.length - 1);
          const mover = (first === "B") === (shown % 2 === 0) ? "Black" : "White";
          return html`
            <p class="seat"><span class="stone ${mover.toLowerCase()}" />${mover} to play</p>
            <${Board} size=${size} stones=${positions[shown]} last=${played[shown - 1]} onPlay=${play}
              marks=${chosenMoves(searches)} label="The position after ${shown} moves" />`;
        })}
        <${Stepper} at=${at} last=${played.length} onChange=${(/** @type {number} */ to) => change({ move: to })}>
          <button type="button" onClick=${() => play("pass")}>Pass</button>
          <button type="button" onClick=${() => change(CLEARED)}>Clear</button>
        <//>
        <${Problem} error=${move.error} />
        <${SgfSource} />
      </section>
      <${Searches} job=${job && !analysis.stale ? analysis : undefined} searches=${searches} />
    </div>
    ${searches && html`<${Candidates} searches=${searches} />`}`;
}

/** @param {{query: URLSearchParams, position: Spec}} props */
function Question({ query, position }) {
  const { sims = "", komi = "", net = "" } = Object.fromEntries(query);
  const [players, setPlayers] = useState(query.has("player") ? query.getAll("player") : USUAL_PLAYERS);
  const { busy, error, run } = useAction();
  const search = () =>
    run(async () => {
      const given = Object.fromEntries(Object.entries({ sims, komi, net }).filter(([, text]) => text));
      const { id } = await request("POST", "/api/analyses", { ...position, ...given, players });
      setQuery({ player: players, job: id });
    });
  const blamed = error?.field.split(".")[0] ?? "";
  /** @param {string} key */
  const bound = (key) => ({
    error: blamed === key ? error?.reason : undefined,
    onChange: (/** @type {string} */ text) => change({ [key]: text }),
  });
  return html`
    <form class="card split" onSubmit=${submitting(search)}>
      <${LinesField} rows=${3} wide=${false} label="Players" help="One a line, as in softmax-2, erwa:0.05 or standard:c=0.8."
        ...${bound("players")} items=${players} read=${String} write=${String} onChange=${setPlayers} />
      <div class="stack">
      <div class="fields small">
        <${Field} label="Simulations" placeholder="1000" value=${sims} ...${bound("sims")} />
        <${Field} label="Komi" placeholder="7.5" value=${komi} ...${bound("komi")} />
        <${Field} label="Board" options=${SIZES} value=${position.size}
          onChange=${(/** @type {string} */ size) => change({ ...CLEARED, size, net: "" })} />
        <${NetField} value=${net} ...${bound("net")} />
      </div>
      ${!["players", "sims", "komi", "net"].includes(blamed) && html`<${Problem} error=${error} />`}
      <div class="row"><button type="submit" class="primary" aria-disabled=${String(busy)}>Search</button></div>
      </div>
    </form>`;
}

function SgfSource() {
  const [file, setFile] = useState(/** @type {SgfContents} */ ({ games: [], problems: [] }));
  const [chosen, setChosen] = useState("0");
  const { busy, error, run } = useAction();
  /**
   * @param {SgfContents} contents
   * @param {string} index
   */
  function show(contents, index) {
    const { size, komi, opening } = contents.games[Number(index)];
    setFile(contents);
    setChosen(index);
    change({ size, komi, ...opening, move: "", net: "" });
  }
  const open = (/** @type {File} */ upload) =>
    run(async () => show(await request("POST", "/api/sgf", upload), "0"));
  return html`
    <div class="stack tight">
      <div class="row apart">
        <p class="note">Click to play, or start from a record.</p>
        <${FileButton} busy=${busy} onFile=${open}>Open an SGF file<//>
      </div>
      ${
        file.games.length > 1 &&
        html`<${Field} label="Game" value=${chosen} onChange=${(/** @type {string} */ index) => show(file, index)}
          options=${file.games.map(({ title }, index) => [String(index), `${index + 1}. ${title}`])} />`
      }
      <${Problem} error=${error} />
      <${Warnings} messages=${error ? [] : file.problems} />
    </div>`;
}
