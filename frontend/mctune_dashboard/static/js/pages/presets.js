import { request } from "../lib/api.js";
import { html } from "../lib/preact.js";
import { useAction, useResource } from "../lib/resource.js";
import { address, navigate } from "../lib/router.js";
import { Section } from "../ui/parts.js";
import { loaded, Problem } from "../ui/states.js";

/**
 * Start an experiment, and go to its page.
 * @param {Spec} spec
 */
export async function startExperiment(spec) {
  const { id } = await request("POST", "/api/experiments", spec);
  navigate(`/experiments/${id}`);
}

export function Presets() {
  /** @type {Resource<Preset[]>} */
  const presets = useResource("/api/presets");
  return html`
    <${Section} title="Presets" note="Each starts with one click, and can be paused or cancelled.">
      ${loaded(
        presets,
        (all) =>
          html`<div class="grid narrow">${all.map((preset) => html`<${PresetCard} ...${preset} />`)}</div>`,
      )}
    <//>`;
}

/** @param {Preset} preset */
function PresetCard({ id, title, description, spec }) {
  const { busy, error, run } = useAction();
  return html`
    <article class="card stack tight">
      <h3>${title}</h3>
      <p class="note">${description}</p>
      <${Problem} error=${error} />
      <div class="row last">
        <button type="button" aria-label="Start: ${title}" aria-disabled=${String(busy)}
          onClick=${() => run(() => startExperiment(spec))}>Start</button>
        <a class="note" aria-label="Adjust first: ${title}" href=${address("/new", { preset: id })}>Adjust first</a>
      </div>
    </article>`;
}
