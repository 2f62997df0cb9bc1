/** Inputs whose values come from the server or from the user's files. */

import { useAction } from "../lib/action.js";
import { request } from "../lib/api.js";
import { plural } from "../lib/format.js";
import { html, useState } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { address } from "../lib/router.js";
import { Field, FileButton } from "../ui/field.js";
import { labelOf } from "./inputs.js";
import { errorAt } from "./schema.js";

/**
 * @param {{value?: string | null, none?: string, onChange: (name: string) => void}} props any others go to the field
 */
export function NetField({ value, none = "The default", ...rest }) {
  /** @type {Resource<NetView[]>} */
  const { data: nets = [] } = useResource("/api/nets", { when: (change) => change.nets });
  const options = [["", none], ...nets.map(({ name, size }) => [name, `${name} (${size}×${size})`])];
  // A stored experiment names its net by hash.
  const known = nets.find(({ name, hash }) => name === value || hash === value);
  if (value && !known) options.push([value, value]);
  return html`<${Field} label="Net" ...${rest} options=${options} value=${known?.name ?? value ?? ""} />`;
}

/** @param {FormPart} props */
export const NetInput = ({ name, form }) => html`
  <${NetField} label=${labelOf(name)} value=${form.draft[name]} error=${errorAt(form.error, name)}
    none=${name === "start" ? "Random weights" : undefined} help=${form.schema.properties?.[name].description}
    onChange=${(/** @type {string} */ net) => form.set({ [name]: net })} />`;

/** @param {FormPart} props */
export function OpeningsInput({ name, form }) {
  const { size, opening_moves: moves } = form.draft;
  /** @param {File} file */
  async function read(file) {
    const { openings, problems } = await request("POST", address("/api/openings", { size, moves }), file);
    form.set({ [name]: openings });
    return problems;
  }
  return html`<${Upload} name=${name} form=${form} label="Openings" noun="opening" read=${read} />`;
}

/** @param {FormPart} props */
export function RecordsInput({ name, form }) {
  /** @param {File} file */
  async function read(file) {
    const { hash } = await request("POST", "/api/files", file);
    form.set({ [name]: [...new Set([...(form.draft[name] ?? []), hash])] });
    return [];
  }
  return html`<${Upload} name=${name} form=${form} label="Games to learn from" noun="file" read=${read} />`;
}

/** @param {FormPart & {label: string, noun: string, read: (file: File) => Promise<string[]>}} props */
function Upload({ name, form, label, noun, read }) {
  const [problems, setProblems] = useState(/** @type {string[]} */ ([]));
  const { busy, error, run } = useAction();
  const held = form.draft[name]?.length ?? 0;
  const refusal = error?.reason ?? errorAt(form.error, name);
  return html`
    <div class="field wide" role="group" aria-label=${label}>
      <p class="label">${label}</p>
      <div class="row">
        <${FileButton} busy=${busy} onFile=${(/** @type {File} */ file) => run(() => read(file).then(setProblems))}>
          ${busy ? "Uploading…" : "Upload an SGF file or archive"}
        <//>
        ${
          held > 0 &&
          html`<span class="note" role="status">${plural(held, noun)}</span>
            <button type="button" class="quiet" onClick=${() => form.set({ [name]: [] })}>Remove</button>`
        }
      </div>
      ${refusal && html`<p class="problem" role="alert">${refusal}</p>`}
      ${held > 0 && problems.map((problem) => html`<p class="problem">${problem}</p>`)}
      <p class="note">${form.schema.properties?.[name].description}</p>
    </div>`;
}
