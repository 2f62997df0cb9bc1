import { useAction } from "../lib/action.js";
import { request } from "../lib/api.js";
import { brief, plural, UNKNOWN } from "../lib/format.js";
import { anyExperimentChanged } from "../lib/live.js";
import { html, useState } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { address, navigate } from "../lib/router.js";
import { Field, submitting } from "../ui/field.js";
import { Markdown } from "../ui/markdown.js";
import { Badge, Facts, Menu, PageHead, Section } from "../ui/parts.js";
import { Empty, loaded, Problem } from "../ui/states.js";
import { Table } from "../ui/table.js";
import { EXPERIMENT_COLUMNS } from "./home.js";

const FORMATS = { safetensors: "safetensors", leela: "Leela Zero (gzip)", "leela-text": "Leela Zero (text)" };

export function NetsPage() {
  /** @type {Resource<NetView[]>} */
  const nets = useResource("/api/nets", { when: (change) => change.nets });
  /** @type {Resource<ExperimentEntry[]>} */
  const experiments = useResource("/api/experiments", { when: anyExperimentChanged });
  const runs = experiments.data?.filter(({ kind }) => kind === "training") ?? [];
  return html`
    <${PageHead} title="Nets" headline="A conclusion about search is worth as much as the net under it.">
      <a class="button" href="/new?kind=training">Train a net</a>
    <//>
    ${loaded(nets, (all) =>
      all.length
        ? html`<div class="grid narrow">${all.map((net) => html`<${NetTile} net=${net} />`)}</div>`
        : html`<${Empty} title="No nets">Upload one, or train your own.<//>`,
    )}
    ${
      runs.length > 0 &&
      html`<${Section} title="Training runs" note="Each has its curves of loss, accuracy and strength.">
        <${Table} label="Training runs" columns=${EXPERIMENT_COLUMNS} rows=${runs} />
      <//>`
    }
    <${Section} title="Upload a net" note="Leela Zero's text, plain or gzip, or safetensors that mctune exported.">
      <${NetUpload} />
    <//>`;
}

/** @param {{net: NetView}} props */
const NetTile = ({ net }) => html`
  <article class="card stack tight">
    <div class="row"><h2><a href="/nets/${net.name}">${net.name}</a></h2>${net.shipped && html`<${Badge} name="shipped" />`}</div>
    <p class="note">${describe(net)}</p>
    <code class="muted">${net.hash}</code>
  </article>`;

/** @param {NetView} net */
const describe = ({ size, blocks, filters }) =>
  `A net for ${size}×${size}, with ${plural(blocks, "block")} of ${filters} filters.`;

/** @param {{name: string}} props */
export function NetPage({ name }) {
  /** @type {Resource<NetView>} */
  const resource = useResource(`/api/nets/${name}`, { when: (change) => change.nets });
  return loaded(
    resource,
    (net) => html`
      <${PageHead} title=${net.name} headline=${describe(net)}>
        <div class="row">
          <a class="button" href=${address("/new", { net: net.name, size: net.size, komi: net.komi })}>Run a study on it</a>
          <${Menu} label="Download">
            ${Object.entries(FORMATS).map(
              ([format, label]) =>
                html`<a class="button" download href="/api/nets/${net.name}/export?format=${format}">${label}</a>`,
            )}
          <//>
        </div>
      <//>
      <div class="card">
        <${Facts} items=${[
          ["Hash", html`<code>${net.hash}</code>`, "what experiments pin"],
          ["History", plural(net.history, "position")],
          ["Trained at komi", net.komi == null ? UNKNOWN : brief(net.komi)],
        ]} />
      </div>
      ${
        net.card
          ? html`<${Markdown} text=${net.card} />`
          : html`<${Empty} title="No card">Nothing is recorded of how this net was trained.<//>`
      }`,
  );
}

function NetUpload() {
  const [file, setFile] = useState(/** @type {File | undefined} */ (undefined));
  const [name, setName] = useState("");
  const [komi, setKomi] = useState("");
  const { busy, error, run } = useAction();
  const send = () =>
    run(async () =>
      navigate(`/nets/${(await request("POST", address("/api/nets", { name, komi }), file)).name}`),
    );
  const at = (/** @type {string} */ field) => (error?.field === field ? error.reason : undefined);
  return html`
    <form class="card stack" onSubmit=${submitting(send)}>
      <div class="fields">
        <div class="field">
          <label for="weights">Weights</label>
          <input id="weights" type="file" required
            onChange=${(/** @type {InputChange} */ event) => setFile(event.currentTarget.files?.[0])} />
        </div>
        <${Field} label="Name" required value=${name} onChange=${setName} error=${at("name")} help="Letters, digits, dots and hyphens." />
        <${Field} label="Komi" value=${komi} onChange=${setKomi} error=${at("komi")} help="That of its training, if you know it." />
      </div>
      ${!at("name") && !at("komi") && html`<${Problem} error=${error} />`}
      <div class="row"><button type="submit" class="primary" aria-disabled=${String(busy)}>${busy ? "Uploading…" : "Upload"}</button></div>
    </form>`;
}
