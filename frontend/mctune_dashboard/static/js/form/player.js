/** Edits a player, or a study's family. Its text is the only state, and every control rewrites it. */

import { brief } from "../lib/format.js";
import { html, useState } from "../lib/preact.js";
import { useResource } from "../lib/resource.js";
import { Chart } from "../ui/chart.js";
import { Field, NumberField } from "../ui/field.js";
import { chooserOptions, choosersOf, parameterNames, withChooser } from "./choosers.js";
import { Input, labelOf } from "./inputs.js";
import { arenaOf, confined, parsePlayer, spelt, writePlayer } from "./notation.js";
import { playerWithRule, stretchingKeys, tuningWithout, tuningWithRule } from "./rules.js";
import { errorAt, filled } from "./schema.js";
import { SpaceEditor } from "./space.js";

/** @import { Written } from "./notation.js" */

/** @typedef {(key: string, name: string) => void} SetChooser */

/** Stands in for a preview, until there is one. */
const USUAL_SIZING = { horizon: 64, usual_knots: { low: -6, high: 0 } };
const [FEWEST_KNOTS, MOST_KNOTS] = [2, 16];

/** @param {FormPart} props */
export function PlayerEditor({ name, form }) {
  const { draft, catalogue, schema } = form;
  const isFamily = name === "family";
  const field = schema.properties?.[name] ?? {};
  const usual = (name === "opponent" && arenaOf(draft.family ?? draft.player)) || field.default;
  const text = draft[name] ?? usual ?? "";
  const typed = parsePlayer(text);
  const maker = makerOf(catalogue, typed.name);
  const written = spelledOut(catalogue, typed, maker);

  const { preview, stale } = usePreview(text, draft, isFamily);
  const [dropped, setDropped] = useState({ text: "", left: /** @type {string[]} */ ([]), with: "" });

  const rewrite = (/** @type {Written} */ changed) => form.set({ [name]: writePlayer(changed) });
  /** @param {string} chosen */
  function choose(chosen) {
    const next = makerOf(catalogue, chosen);
    if (!next) return;
    const takes = { ...next, keys: [...next.keys, ...parameterNames(choosersOf(catalogue, written))] };
    const player = playerWithRule(text, chosen, takes, isFamily ? undefined : (preview ?? USUAL_SIZING));
    const tuning = isFamily ? tuningWithRule(draft, takes) : { changes: {}, left: [] };
    form.set({ [name]: player.text, ...tuning.changes });
    setDropped({ text: player.text, left: [...player.left, ...tuning.left], with: "rule" });
  }
  /** @type {SetChooser} */
  function setChooser(key, chosen) {
    const { written: changed, gone } = withChooser(catalogue, written, key, chosen);
    const tuning = isFamily ? tuningWithout(draft, (each) => gone.includes(each)) : { changes: {}, left: [] };
    const left = gone.filter((each) => written.keys[each]).map((each) => `${each}=${written.keys[each]}`);
    form.set({ [name]: writePlayer(changed), ...tuning.changes });
    const what = key === "select" ? "selection" : "final move";
    setDropped({ text: writePlayer(changed), left: [...left, ...tuning.left], with: what });
  }

  return html`
    <fieldset class="field wide stack" aria-label=${labelOf(name)}>
      <div class="fields player">
        <${Field} label="Rule" options=${ruleOptions(catalogue, maker)} value=${maker ? typed.name : ""} onChange=${choose} />
        <${Field} label=${labelOf(name)} class="code" value=${text} placeholder=${usual} help=${field.description} error=${errorAt(form.error, name)}
          onChange=${(/** @type {string} */ value) => form.set({ [name]: value })} />
      </div>
      ${dropped.text === text && dropped.left.length > 0 && html`<p class="notice" role="status">Left behind with the old ${dropped.with}: ${dropped.left.join(", ")}.</p>`}
      ${maker?.description && html`<p class="note">${maker.description}</p>`}
      ${
        maker?.has_profile &&
        !isFamily &&
        preview &&
        html`<${Knots} maker=${maker} written=${written} preview=${preview} stale=${stale} onChange=${rewrite} />`
      }
      ${preview?.figure && html`<${Chart} figure=${{ ...preview.figure, title: `w(n) of the ${name}` }} />`}
      ${isFamily && preview && html`<${SpaceEditor} form=${form} preview=${preview} parameters=${[maker, ...choosersOf(catalogue, written)].flatMap((each) => each?.parameters ?? [])} />`}
      ${maker && html`<${Settings} maker=${maker} written=${written} form=${form} isFamily=${isFamily} onChange=${rewrite} onChooser=${setChooser} />`}
    </fieldset>`;
}

/** @param {Spec} draft whose budgets may be half typed */
const largestBudget = ({ budgets, sims }) =>
  Math.max(0, ...(String(budgets).match(/\d+/g) ?? []).map(Number)) || sims;

/**
 * The server's preview of a player. After a refusal the last one is kept, marked as stale.
 * @param {string} text
 * @param {Spec} draft
 * @param {boolean} isFamily
 */
function usePreview(text, draft, isFamily) {
  const { game, size, net, knots, bounds, space } = draft;
  const bare = { text, game, size, sims: largestBudget(draft), net, is_family: isFamily };
  /** @type {Resource<Preview>} */
  const whole = useResource(text ? "/api/preview" : null, {
    body: filled(isFamily ? { ...bare, knots, bounds, space } : bare),
    lenient: true,
  });
  // A draft that was brought back may be refused for its ranges, whose fields need a preview to appear.
  /** @type {Resource<Preview>} */
  const plain = useResource(isFamily && whole.error && !whole.data ? "/api/preview" : null, {
    body: filled(bare),
  });
  return { preview: whole.data ?? plain.data, stale: whole.stale || Boolean(whole.error) };
}

/**
 * @param {Catalogue} catalogue
 * @param {string} name what a player begins with
 */
const makerOf = ({ makers }, name) => makers.find((each) => namesOf(each).some(([known]) => known === name));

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
 * @param {Catalogue} catalogue
 * @param {Written} typed
 * @param {Maker} [maker]
 * @returns {Written}
 */
function spelledOut(catalogue, typed, maker) {
  if (!maker || !Object.hasOwn(maker.tuned, typed.name)) return typed;
  let meant = parsePlayer(maker.tuned[typed.name]);
  for (const key of ["select", "final"])
    if (typed.keys[key]) meant = withChooser(catalogue, meant, key, typed.keys[key]).written;
  return { ...meant, keys: { ...meant.keys, ...typed.keys } };
}

/** @param {{maker: Maker, written: Written, preview: Preview, stale: boolean, onChange: (written: Written) => void}} props */
function Knots({ maker, written, preview, stale, onChange }) {
  // The paper's profiles have no knots in their text. Theirs come from the preview, which must be up to date.
  const byName = !written.args.length;
  const waiting = byName && stale;
  const knots = byName ? preview.knots.map((knot) => knot.toFixed(2)) : written.args;
  const keys =
    byName && !written.keys.horizon ? { ...stretchingKeys(preview), ...written.keys } : written.keys;
  const { low, high } = preview.usual_knots;
  const values = knots.map((knot) => Number(knot.replace("−", "-")));
  const min = Math.floor(Math.min(low - 2, ...values.filter(Number.isFinite)));
  const max = Math.ceil(Math.max(high + 2, ...values.filter(Number.isFinite)));
  const set = (/** @type {string[]} */ args) => onChange({ name: maker.name, args, keys });
  return html`
    <div class="knots">
      ${values.map(
        (value, index) => html`
          <label>
            <span class="muted">p${index}</span>
            <input type="range" min=${min} max=${max} step="0.1" value=${value} aria-label="Knot p${index}" disabled=${waiting}
              onInput=${(/** @type {InputChange} */ event) => set(knots.with(index, event.currentTarget.value))} />
            <span class="number">${brief(Number.isFinite(value) ? value : null)}</span>
          </label>`,
      )}
    </div>
    <div class="row">
      <button type="button" disabled=${waiting || knots.length >= MOST_KNOTS} onClick=${() => set([...knots, ...knots.slice(-1)])}>Add a knot</button>
      <button type="button" disabled=${waiting || knots.length <= FEWEST_KNOTS} onClick=${() => set(knots.slice(0, -1))}>Remove a knot</button>
    </div>`;
}

/**
 * The properties of a number's field whose value is part of a player's text.
 * @param {string} [value]
 */
const withinPlayer = (value) => ({
  value,
  encode: confined,
  error: value?.includes(";") ? "Write one number, as in 1000 or 1.5." : undefined,
});

/** @param {{maker: Maker, written: Written, form: Form, isFamily: boolean, onChange: (written: Written) => void, onChooser: SetChooser}} props */
function Settings({ maker, written, form, isFamily, onChange, onChooser }) {
  // Where the arguments are not knots, they are the parameters in their declared order.
  const byPlace = maker.has_profile
    ? []
    : written.args.map((value, index) => [maker.parameters[index]?.name, value]);
  const given = { ...Object.fromEntries(byPlace.filter(([name]) => name)), ...written.keys };
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => {
    const isParameter = maker.parameters.some(({ name }) => name === key) && !maker.has_profile && !isFamily;
    const surplus = written.args.length > maker.parameters.length;
    const base = isParameter && !surplus ? { ...written, args: [], keys: given } : written;
    onChange({ ...base, keys: { ...base.keys, [key]: String(value) } });
  };
  /** @param {Maker["parameters"][number]} parameter */
  function parameterField({ name, help, default: usual, choices }) {
    const common = { key: name, label: name, help, onChange: setter(name) };
    const typed = (isFamily ? written.keys : given)[name];
    if (!choices.length)
      return html`<${NumberField} ...${common} placeholder=${isFamily ? "open" : usual} ...${withinPlayer(typed)} />`;
    const options = choices.map((choice) => [spelt(choice), String(choice)]);
    return isFamily
      ? html`<${Field} ...${common} options=${[["", "open"], ...options]} value=${typed} />`
      : html`<${Field} ...${common} options=${options} value=${typed ?? spelt(usual)} />`;
  }
  const parameters = maker.parameters.map(parameterField);
  const root = form.catalogue.keys;
  const choosers = choosersOf(form.catalogue, written);
  const unheeded = choosers.flatMap((each) => each.unheeded);
  const keys = Object.entries(root.properties ?? {})
    .filter(([key]) => maker.keys.includes(key) && !(unheeded.includes(key) && !written.keys[key]))
    .map(([key, field]) => {
      const typed = written.keys[key];
      if (key === "select" || key === "final") {
        const chosen = choosers.find((each) => each.key === key);
        return html`
          <${Field} key=${key} label=${key} help=${chosen?.description ?? field.description} value=${typed || field.default}
            options=${chooserOptions(form.catalogue, key, typed)} onChange=${(/** @type {string} */ name) => onChooser(key, name)} />
          ${chosen?.parameters.map(parameterField)}`;
      }
      const value = field.type === "boolean" && typed ? typed === "true" : typed;
      const own = ["sims", "horizon"].includes(key)
        ? { ...field, default: largestBudget(form.draft) || field.default }
        : field;
      return html`<${Input} key=${key} root=${root} field=${own} path=${key} label=${key} value=${value} onChange=${setter(key)} numeric=${withinPlayer(typed)} />`;
    });
  const tucked = isFamily ? [...parameters, ...keys] : keys;
  return html`
    ${!isFamily && parameters.length > 0 && html`<div class="fields">${parameters}</div>`}
    ${
      tucked.length > 0 &&
      html`<details><summary>${isFamily ? "Fixed settings" : "Search settings"}</summary><div class="fields">${tucked}</div></details>`
    }`;
}
