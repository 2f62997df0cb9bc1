/** One input for each type of field in a schema. Numbers stay text until the server reads them. */

import { words } from "../lib/format.js";
import { html } from "../lib/preact.js";
import { Check, Field, LinesField } from "../ui/field.js";
import { errorAt, resolved } from "./schema.js";

/**
 * @typedef {object} InputProps
 * @property {Schema} root the schema that references point into
 * @property {Schema} field
 * @property {string} path where the value stands in the specification, as in `sprt.elo0`
 * @property {any} value
 * @property {(value: any) => void} onChange
 * @property {ApiError} [error]
 * @property {string} [label]
 */

/** @type {Record<string, string>} */
const LABELS = {
  size: "Board size",
  sims: "Simulations",
  sprt: "SPRT",
  elo0: "Elo under H0",
  elo1: "Elo under H1",
  alpha: "α",
  beta: "β",
  log: "Log scale",
  integer: "Whole numbers",
  paper_starts: "Start from the paper",
  tune_opponent: "Tune the opponent",
  opponent_games: "Games to tune the opponent",
  start: "Starting net",
};

/**
 * Lists whose items are not text, and how an item is written on a line.
 * @type {Record<string, {hint: string, write: (item: any) => string, read: (line: string) => unknown}>}
 */
const LINES = {
  pairings: {
    hint: "softmax-2 v standard, or with a published win rate: softmax-2 v standard : 0.595",
    write: ({ player, opponent, published }) =>
      [player, opponent].filter(Boolean).join(" v ") + (published == null ? "" : ` : ${published}`),
    read(line) {
      const [players, published] = line.split(" : ");
      const [player, ...others] = players.split(" v ");
      return { player, opponent: others.join(" v "), published };
    },
  },
  starts: {
    hint: "p0=-2, p1=-4, c=0.6",
    write: (params) =>
      Object.entries(params)
        .map(([name, value]) => `${name}=${value}`)
        .join(", "),
    read: (line) =>
      Object.fromEntries(line.split(",").map((item) => item.split("=").map((part) => part.trim()))),
  },
};
const PLAIN_LINES = { hint: "softmax-2", write: String, read: String };

/** @param {string} path */
export function labelOf(path) {
  const name = path.split(".").at(-1) ?? path;
  return LABELS[name] ?? words(name);
}

/** @param {InputProps} props */
export function Input(props) {
  const { root, path, value, onChange, error, label = labelOf(path) } = props;
  const field = resolved(root, props.field);
  const common = { label, help: field.description, error: errorAt(error, path) };
  const chosen = value ?? field.default;

  if (field.properties) return html`<${Group} ...${props} field=${field} />`;
  if (field.type === "boolean") return html`<${Check} ...${common} checked=${chosen} onChange=${onChange} />`;
  if (field.enum) {
    const options = field.enum.map((option) => [option, option]);
    return html`<${Field} ...${common} options=${options} value=${chosen} onChange=${onChange} />`;
  }
  if (field.type === "array") {
    const { hint, write, read } = LINES[path] ?? PLAIN_LINES;
    return html`
      <${LinesField} ...${common} help="${field.description} One a line, as in ${hint}" rows=${3}
        items=${value ?? []} write=${write} read=${read} onChange=${onChange} />`;
  }
  const numeric = field.type !== "string";
  return html`
    <${Field} ...${common} value=${String(value ?? "")} placeholder=${field.default ?? ""} wide=${!numeric}
      rows=${path === "notes" ? 2 : undefined}
      onChange=${(/** @type {string} */ text) => onChange(numeric ? text.replace("−", "-") : text)} />`;
}

/**
 * An optional object: a tick turns it on, and shows its own fields.
 * @param {InputProps} props
 */
function Group({ root, field, path, value, onChange, error }) {
  const inputs = Object.entries(field.properties ?? {}).map(
    ([name, inner]) => html`
      <${Input} root=${root} field=${inner} path="${path}.${name}" value=${value?.[name]} error=${error}
        onChange=${(/** @type {unknown} */ changed) => onChange({ ...value, [name]: changed })} />`,
  );
  return html`
    <div class="field wide">
      <${Check} label=${labelOf(path)} help=${field.description} checked=${value != null}
        onChange=${(/** @type {boolean} */ on) => onChange(on ? {} : null)} />
      ${value != null && html`<div class="fields small" role="group" aria-label=${labelOf(path)}>${inputs}</div>`}
      ${error?.field === path && html`<p class="problem" role="alert">${error.reason}</p>`}
    </div>`;
}
