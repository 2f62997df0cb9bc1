/** Checks on the workers: each one's score in an experiment, and the way to take its games out. */

import { request } from "../lib/api.js";
import { percent, plural } from "../lib/format.js";
import { experimentChanged } from "../lib/live.js";
import { html, useState } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { Warnings } from "../ui/states.js";
import { figures, scoreColumns, Table } from "../ui/table.js";
import { Confirm } from "./housekeeping.js";

/** @type {Column<WorkerScore>[]} */
const COLUMNS = [
  { title: "Worker", cell: (row) => row.worker, sort: (row) => row.worker, kind: "wrapped" },
  ...scoreColumns,
  figures("In shared matches", (row) => row.shared, percent),
  figures("The others", (row) => row.others, percent),
  figures("Pairs audited", (row) => row.audited),
];

/**
 * Folded away, unless the scores are the only check there is.
 * @param {{experiment: Experiment<unknown>}} props
 */
export function WorkerScores({ experiment: { id, status, games_played, warnings, recorded } }) {
  const [chosen, setChosen] = useState(/** @type {boolean | undefined} */ (undefined));
  const [suspect, setSuspect] = useState("");
  /** @type {Resource<WorkerScore[]>} */
  const { data: rows = [], reload } = useResource(`/api/experiments/${id}/workers`, {
    // It reads every pair, so it follows the games only while it is looked at.
    when: (change) => open && experimentChanged(id)(change),
    version: [status, warnings.length, chosen, Math.floor(Math.log2(games_played))],
  });
  /** @type {boolean} */
  const open = chosen ?? (rows.length > 1 && !rows[0].auditable);
  if (!rows.length) return null;
  /** @param {Event} event */
  const toggle = (event) => {
    event.preventDefault();
    setChosen(!open);
  };
  const columns = recorded
    ? COLUMNS
    : [...COLUMNS, actionColumn(({ worker }) => discardButton(worker, setSuspect))];
  return html`
    <details open=${open}>
      <summary onClick=${toggle}>Played by ${plural(rows.length, "worker")}</summary>
      ${
        open &&
        html`
          <div class="stack">
            <p class="note">
              ${rows[0].auditable ? "A random share of the pairs was played again, as an audit." : "Not all of these games can be played again, so compare the workers' scores."}
              ${" "}Scores are those of each match's first player. Only matches that several workers shared can be compared, and “The others” is what the rest scored in those.
            </p>
            <${Warnings} messages=${rows.flatMap(({ warning }) => (warning && !warnings.includes(warning) ? [warning] : []))} />
            <${Table} label="Scores by worker" columns=${columns} rows=${rows} rowKey=${(/** @type {WorkerScore} */ row) => row.worker} />
          </div>`
      }
    </details>
    ${suspect && html`<${DiscardDialog} name=${suspect} reload=${reload} onClose=${() => setSuspect("")} />`}`;
}

/**
 * @template Row
 * @param {(row: Row) => Children} cell
 * @returns {Column<Row>}
 */
export const actionColumn = (cell) => ({ title: "Action", cell });

/**
 * @param {string} name
 * @param {(name: string) => void} ask
 */
export const discardButton = (name, ask) => html`
  <button type="button" class="quiet" onClick=${() => ask(name)}>Discard<span class="unseen"> ${name}</span></button>`;

/** @param {{name: string, reload: () => void, onClose: () => void}} props */
export function DiscardDialog({ name, reload, onClose }) {
  const [whole, setWhole] = useState(false);
  const machine = name.slice(0, Math.max(0, name.lastIndexOf("/")));
  const route = `/api/workers/${encodeURIComponent(whole ? machine : name)}/discard`;
  return html`
    <${Confirm} title="Discard this worker's results?" no="Keep them" yes="Discard them" onClose=${onClose}
      act=${() => request("POST", route).then(reload).then(onClose)}>
      The games of “${name}” will be deleted from every experiment, finished ones too, and played again by
      others. It gets no more work until you readmit it.
      ${
        machine &&
        html`
          <label class="check">
            <input type="checkbox" checked=${whole} onChange=${() => setWhole(!whole)} />
            <span>Every worker of the machine “${machine}”</span>
          </label>`
      }
    <//>`;
}
