import { count, moment, plural, UNKNOWN } from "../lib/format.js";
import { html } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { Badge, PageHead, Section, Snippet } from "../ui/parts.js";
import { Empty, loaded } from "../ui/states.js";
import { figures, Table } from "../ui/table.js";

/** @type {Column<WorkerView>[]} */
const COLUMNS = [
  { title: "Worker", cell: (worker) => worker.name, sort: (worker) => worker.name, kind: "wrapped" },
  {
    title: "Status",
    cell: (worker) => html`<${Badge} name=${worker.status} />`,
    sort: (worker) => worker.status,
  },
  { title: "Doing", optional: true, cell: doing },
  { title: "Device", optional: true, cell: (worker) => worker.abilities?.device ?? UNKNOWN },
  figures("Simulations a second", (worker) => worker.simulations_per_second),
  figures("Pairs", (worker) => worker.pairs),
  figures("Errors", (worker) => worker.failures),
  {
    title: "Last contact",
    cell: (worker) => moment(worker.seen_at, "medium"),
    sort: (worker) => worker.seen_at,
  },
];

export function WorkersPage() {
  /** @type {Resource<WorkerView[]>} */
  const workers = useResource("/api/workers", { when: (change) => change.workers });
  return html`
    <${PageHead} title="Workers" headline=${workers.data ? headline(workers.data) : "Who plays the games."} />
    ${loaded(workers, (all) => html`<${WorkerList} workers=${all} />`)}
    <${Section} title="Add a machine"
      note="Start this server with --host, MCTUNE_TOKEN and a Redis server in MCTUNE_BROKER_URL. On the other machine, set the same token and run this with the server's address.">
      <${Snippet} label="the command" text="mctune worker --server ${location.origin}" />
    <//>`;
}

/** @param {{workers: WorkerView[]}} props */
function WorkerList({ workers }) {
  if (!workers.length) return html`<${Empty} title="No workers">Experiments wait until one connects.<//>`;
  const troubled = workers.filter((worker) => worker.last_error);
  return html`
    <div class="stack"><${Table} label="Workers" columns=${COLUMNS} rows=${workers} /></div>
    ${
      troubled.length > 0 &&
      html`
        <${Section} title="Latest errors">
          ${troubled.map(({ name, last_error }) => html`<div class="notice error"><h3>${name}</h3><pre>${last_error}</pre></div>`)}
        <//>`
    }`;
}

/** @param {WorkerView[]} workers */
function headline(workers) {
  const present = workers.filter((worker) => worker.status !== "gone");
  const busy = present.filter((worker) => worker.status === "busy");
  if (!present.length) return "No worker is connected.";
  const speed = busy.reduce((sum, worker) => sum + (worker.simulations_per_second ?? 0), 0);
  const pace = speed ? `, at ${count(speed)} simulations a second` : "";
  return `${plural(present.length, "worker")} connected, ${busy.length || "none"} busy${pace}.`;
}

/** @param {WorkerView} worker */
function doing({ status, job_kind, experiment_id }) {
  if (status === "starting") return "loading the engine";
  if (experiment_id == null) return job_kind ?? UNKNOWN;
  return html`<a href="/experiments/${experiment_id}">${job_kind} for experiment ${experiment_id}</a>`;
}
