/** What a study tunes, and within which ranges. */

import { brief } from "../lib/format.js";
import { html } from "../lib/preact.js";
import { Check, Field } from "../ui/field.js";
import { Input } from "./inputs.js";
import { errorAt } from "./schema.js";

/** @param {{form: Form, preview: Preview, parameters: Maker["parameters"]}} props */
export function SpaceEditor({ form, preview, parameters }) {
  const { draft, schema, error, catalogue } = form;
  const { space = {}, also_tune: extra = [] } = draft;
  // All knots share one range, unless a specification that was cloned gives one its own.
  const names = Object.keys(preview.ranges).filter((name) => !/^p\d+$/.test(name) || name in space);

  /** @param {string} name */
  function parameter(name) {
    const usual = preview.ranges[name];
    const always = preview.open.includes(name);
    const tuned = always || name in space || extra.includes(name);
    const { [name]: own, ...others } = space;
    const toggle = (/** @type {boolean} */ on) =>
      form.set({
        space: others,
        also_tune: on ? [...extra, name] : extra.filter((/** @type {string} */ other) => other !== name),
      });
    const setRange = (/** @type {Spec} */ range) => form.set({ space: { ...space, [name]: range } });
    const about =
      parameters.find((each) => each.name === name)?.help ?? catalogue.keys.properties?.[name]?.description;
    const help = `${about ?? ""}${tuned && (own ?? usual)?.log ? " On a log scale." : ""}`;
    return html`
      <div class="range" key=${name}>
        <${Check} label="Tune ${name}" help=${help} checked=${tuned} disabled=${always} onChange=${toggle} />
        ${tuned && html`<${Ends} name=${name} own=${own} usual=${usual} error=${errorAt(error, `space.${name}`)} onChange=${setRange} />`}
      </div>`;
  }

  return html`
    ${
      preview.knots.length > 0 &&
      html`
        <div class="fields">
          <${Input} root=${schema} field=${schema.properties?.knots} path="knots" value=${draft.knots} error=${error}
            onChange=${(/** @type {string} */ knots) => form.set({ knots })} />
          <${Ends} name="knot" own=${draft.bounds} usual=${preview.usual_knots} error=${errorAt(error, "bounds")}
            onChange=${(/** @type {Spec} */ bounds) => form.set({ bounds })} />
        </div>`
    }
    <div class="stack tight">${names.map(parameter)}</div>`;
}

/** @param {{name: string, own?: Spec, usual: Span | null, error?: string, onChange: (range: Spec) => void}} props */
function Ends({ name, own, usual, error, onChange }) {
  const start = usual && {
    ...usual,
    low: Number(usual.low.toPrecision(4)),
    high: Number(usual.high.toPrecision(4)),
  };
  return /** @type {const} */ (["low", "high"]).map(
    (end) => html`
      <${Field} label="${end === "low" ? "Lowest" : "Highest"} ${name}" value=${String(own?.[end] ?? "")}
        placeholder=${usual ? brief(usual[end]) : ""} error=${end === "low" ? error : undefined}
        onChange=${(/** @type {string} */ text) => onChange({ ...start, ...own, [end]: text.replace("−", "-") })} />`,
  );
}
