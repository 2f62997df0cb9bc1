/** Edits a player, or a study's family. Its text is the only state, and every control rewrites it. */

import { previewPlot } from "../charts/profiles.js";
import { brief } from "../lib/format.js";
import { html } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { Chart } from "../ui/chart.js";
import { Field } from "../ui/field.js";
import { Input, labelOf } from "./inputs.js";
import { parsePlayer, writePlayer } from "./notation.js";
import { errorAt, filled } from "./schema.js";
import { SpaceEditor } from "./space.js";

/** @import { Written } from "./notation.js" */

const USUAL_KNOTS = 6;
const [FEWEST_KNOTS, MOST_KNOTS] = [2, 16];

/** @param {FormPart} props */
export function PlayerEditor({ name, form }) {
  const { draft, catalogue, schema } = form;
  const isFamily = name === "family";
  const field = schema.properties?.[name] ?? {};
  const text = draft[name] ?? field.default ?? "";
  const typed = parsePlayer(text);
  const maker = catalogue.makers.find((each) => namesOf(each).some(([known]) => known === typed.name));
  const written = spelledOut(typed, maker);

  const { size, sims, net, knots, bounds, space } = draft;
  const sketch = filled({
    text,
    size,
    sims,
    net,
    ...(isFamily && { is_family: true, knots, bounds, space }),
  });
  /** @type {Resource<Preview>} */
  const { data: preview } = useResource(text ? "/api/preview" : null, {
    body: sketch,

    lenient: true,
  });

  const rewrite = (/** @type {Written} */ changed) => form.set({ [name]: writePlayer(changed) });
  /** @param {string} chosen */
  function choose(chosen) {
    const needsKnots = !isFamily && catalogue.makers.some((each) => each.name === chosen && each.has_profile);
    const { low = -6, high = 0 } = preview?.usual_knots ?? {};
    const args = needsKnots ? Array(USUAL_KNOTS).fill(((low + high) / 2).toFixed(1)) : [];
    const forgotten = isFamily && { knots: null, bounds: null, space: {}, also_tune: [], starts: [] };
    form.set({ [name]: writePlayer({ name: chosen, args, keys: {} }), ...forgotten });
  }

  return html`
    <fieldset class="field wide stack" aria-label=${labelOf(name)}>
      <div class="fields player">
        <${Field} label="Rule" options=${ruleOptions(catalogue, maker)} value=${maker ? typed.name : ""} onChange=${choose} />
        <${Field} label=${labelOf(name)} class="code" value=${text} error=${errorAt(form.error, name)}
          onChange=${(/** @type {string} */ value) => form.set({ [name]: value })} />
      </div>
      <p class="note">${maker?.description ?? field.description}</p>
      ${
        maker?.has_profile &&
        !isFamily &&
        preview &&
        html`<${Knots} maker=${maker} written=${written} preview=${preview} onChange=${rewrite} />`
      }
      ${
        preview &&
        (preview.featured ?? preview.envelope[0]) &&
        html`<${Chart} title="w(n) of the ${name}" height=${220} from=${[preview]}
          note=${isFamily && "The study searches the shaded region."} draw=${previewPlot(preview)} />`
      }
      ${isFamily && preview && html`<${SpaceEditor} form=${form} preview=${preview} parameters=${maker?.parameters ?? []} />`}
      ${maker && html`<${Settings} maker=${maker} written=${written} form=${form} isFamily=${isFamily} onChange=${rewrite} />`}
    </fieldset>`;
}

/**
 * @param {Catalogue} catalogue
 * @param {Maker} [chosen]
 */
function ruleOptions({ makers }, chosen) {
  const options = makers.flatMap(namesOf);
  return chosen ? options : [["", "As typed"], ...options];
}

/**
 * What a player of this rule may begin with, and the label of each.
 * @param {Maker} maker
 */
const namesOf = ({ name, source, named, tuned }) => [
  [name, source === "built-in" ? name : `${name} (${source})`],
  ...named.map((profile) => [profile, `${profile} (the paper's)`]),
  ...Object.keys(tuned).map((winner) => [winner, `${winner} (ours)`]),
];

/**
 * A tuned player's name as the knots and keys that it stands for, so that they can be edited.
 * @param {Written} typed
 * @param {Maker} [maker]
 * @returns {Written}
 */
function spelledOut(typed, maker) {
  if (!maker || !Object.hasOwn(maker.tuned, typed.name)) return typed;
  const meant = parsePlayer(maker.tuned[typed.name]);
  return { ...meant, keys: { ...meant.keys, ...typed.keys } };
}

/** @param {{maker: Maker, written: Written, preview: Preview, onChange: (written: Written) => void}} props */
function Knots({ maker, written, preview, onChange }) {
  const knots = written.args.length ? written.args : preview.knots.map((knot) => knot.toFixed(2));
  const { low, high } = preview.usual_knots;
  const values = knots.map((knot) => Number(knot.replace("−", "-")));
  const min = Math.floor(Math.min(low - 2, ...values.filter(Number.isFinite)));
  const max = Math.ceil(Math.max(high + 2, ...values.filter(Number.isFinite)));
  const set = (/** @type {string[]} */ args) => onChange({ ...written, name: maker.name, args });
  return html`
    <div class="knots">
      ${values.map(
        (value, index) => html`
          <label>
            <span class="muted">p${index}</span>
            <input type="range" min=${min} max=${max} step="0.1" value=${value} aria-label="Knot p${index}"
              onInput=${(/** @type {InputChange} */ event) => set(knots.with(index, event.currentTarget.value))} />
            <span class="number">${brief(Number.isFinite(value) ? value : null)}</span>
          </label>`,
      )}
    </div>
    <div class="row">
      <button type="button" disabled=${knots.length >= MOST_KNOTS} onClick=${() => set([...knots, ...knots.slice(-1)])}>Add a knot</button>
      <button type="button" disabled=${knots.length <= FEWEST_KNOTS} onClick=${() => set(knots.slice(0, -1))}>Remove a knot</button>
    </div>`;
}

/** @param {{maker: Maker, written: Written, form: Form, isFamily: boolean, onChange: (written: Written) => void}} props */
function Settings({ maker, written, form, isFamily, onChange }) {
  // Where the arguments are not knots, they are the parameters in their declared order.
  const byPlace = maker.has_profile
    ? []
    : written.args.map((value, index) => [maker.parameters[index]?.name, value]);
  const given = { ...Object.fromEntries(byPlace.filter(([name]) => name)), ...written.keys };
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => {
    const isParameter = maker.parameters.some(({ name }) => name === key) && !maker.has_profile && !isFamily;
    const base = isParameter ? { ...written, args: [], keys: given } : written;
    onChange({ ...base, keys: { ...base.keys, [key]: String(value) } });
  };
  const parameters = maker.parameters.map(
    ({ name, help, default: usual }) => html`
      <${Field} label=${name} help=${help} onChange=${setter(name)} placeholder=${isFamily ? "open" : usual}
        value=${(isFamily ? written.keys : given)[name]} />`,
  );
  const root = form.catalogue.keys;
  const keys = Object.entries(root.properties ?? {})
    .filter(([key]) => maker.keys.includes(key))
    .map(([key, field]) => {
      const typed = written.keys[key];
      const value = field.type === "boolean" && typed ? typed === "true" : typed;
      const own = ["sims", "horizon"].includes(key)
        ? { ...field, default: form.draft.sims || field.default }
        : field;
      return html`<${Input} root=${root} field=${own} path=${key} label=${key} value=${value} onChange=${setter(key)} />`;
    });
  const tucked = isFamily ? [...parameters, ...keys] : keys;
  return html`
    ${!isFamily && parameters.length > 0 && html`<div class="fields">${parameters}</div>`}
    ${
      tucked.length > 0 &&
      html`<details><summary>${isFamily ? "Fixed settings" : "Search settings"}</summary><div class="fields">${tucked}</div></details>`
    }`;
}
