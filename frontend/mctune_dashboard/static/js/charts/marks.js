/** The marks that charts are drawn from: lines, bands, intervals and guides. */

/** @typedef {(number | null)[]} Series */

const DASHES = ["solid", "dash", "dot", "dashdot"];

/**
 * The colour of the index-th of several like things.
 * @param {Palette} colours
 * @param {number} index
 */
export const hue = ({ blue, orange, green, purple, yellow, sky }, index) =>
  [blue, orange, green, purple, yellow, sky][index % 6];

/** @param {number} index */
export const dash = (index) => DASHES[index % DASHES.length];

/** @param {string} colour as `rgb(…)` */
const channels = (colour) => (colour.match(/[\d.]+/g) ?? []).slice(0, 3).map(Number);

/**
 * @param {string} colour
 * @param {number} opacity
 */
export const faded = (colour, opacity) => `rgba(${channels(colour)},${opacity})`;

/**
 * @param {string} from
 * @param {string} to
 * @param {number} share
 */
export function blend(from, to, share) {
  const end = channels(to);
  return `rgb(${channels(from).map((start, index) => Math.round(start + share * (end[index] - start)))})`;
}

/**
 * @param {string} name
 * @param {Series} x
 * @param {Series} y
 * @param {Record<string, unknown>} style
 * @returns {Trace}
 */
export const line = (name, x, y, style) => ({
  name,
  x,
  y,
  mode: x.length === 1 ? "markers" : "lines",
  line: { width: 2, ...style },
  marker: { color: style.color },
  hoverlabel: { namelength: 40 },
});

/**
 * A shaded interval around a line. Points without one are left out.
 * @param {Series} x
 * @param {Series} low
 * @param {Series} high
 * @param {string} colour
 * @returns {Trace}
 */
export function band(x, low, high, colour) {
  const known = [...x.keys()].filter((index) => low[index] != null && high[index] != null);
  const back = known.toReversed();
  return {
    x: [...known, ...back].map((index) => x[index]),
    y: [...known.map((index) => high[index]), ...back.map((index) => low[index])],
    mode: "none",
    fill: "toself",
    fillcolor: faded(colour, 0.15),
    hoverinfo: "skip",
    showlegend: false,
  };
}

/**
 * Many separate strokes as one trace. Plotly is far slower with a trace for each.
 * @param {{x: Series, y: Series}[]} parts
 * @param {Record<string, unknown>} style
 * @returns {Trace}
 */
export const strokes = (parts, style) => ({
  x: parts.flatMap(({ x }) => [...x, null]),
  y: parts.flatMap(({ y }) => [...y, null]),
  mode: "lines",
  line: style,
  hoverinfo: "skip",
  showlegend: false,
});

/**
 * A dashed rule across the chart at a height, or up it at a place.
 * @param {"x" | "y"} axis
 * @param {number} at
 * @param {string} colour
 * @param {string} [text]
 */
export function guide(axis, at, colour, text = "") {
  const across = axis === "y" ? "x" : "y";
  return {
    type: "line",
    [`${axis}0`]: at,
    [`${axis}1`]: at,
    [`${across}ref`]: "paper",
    [`${across}0`]: 0,
    [`${across}1`]: 1,
    line: { color: colour, width: 1, dash: "4px,3px" },
    label: { text, textposition: "start", yanchor: "bottom", font: { color: colour } },
  };
}

/** @param {string} title */
export const shareAxis = (title) => ({ title, tickformat: ".1~%", hoverformat: ".1%" });

/**
 * An axis of named rows or columns, by position: names may repeat, or look like numbers.
 * @param {string[]} names
 */
export const namedAxis = (names) => ({ tickvals: [...names.keys()], ticktext: names, showgrid: false });
