/** Weight profiles: w(n), and p(n), the logarithm of its slope. */

import { shorten } from "../lib/format.js";
import { band, blend, dash, faded, hue, line, shareAxis, strokes } from "./marks.js";

const VISITS = { title: "Visits n", tickformat: ",~r" };
const SHADES = 9;

const WEIGHTS = {
  showlegend: true,
  xaxis: VISITS,
  yaxis: { title: "w(n)", hoverformat: ".3~g", rangemode: "tozero" },
};

/**
 * A few profiles, each with its name.
 * @param {Curve[]} curves
 * @returns {(colours: Palette) => Plot}
 */
export const weightsPlot = (curves) => (colours) => ({
  data: curves.map(({ name, n, w }, index) =>
    line(shorten(name, 40), n, w, { color: hue(colours, index), dash: dash(index) }),
  ),
  layout: WEIGHTS,
});

/**
 * A player's profile, or all that a family's could be, beside the paper's.
 * @param {Pick<Profiles, "featured" | "paper"> & {envelope?: Curve[]}} preview
 * @returns {(colours: Palette) => Plot}
 */
export const previewPlot = (preview) => (colours) => {
  const [lowest, highest] = preview.envelope ?? [];
  const reach = lowest ? [band(lowest.n, lowest.w, highest.w, colours.blue)] : [];
  return { data: [...reach, ...landmarks(preview, "w", colours, "This player")], layout: WEIGHTS };
};

/**
 * Every profile that a study has tried, under its recommendation and the paper's.
 * @param {TriedProfiles} tried
 * @param {TrialView[]} trials
 * @param {Profiles} profiles
 * @returns {(colours: Palette) => Plot}
 */
export const triedPlot =
  ({ n, w }, trials, profiles) =>
  (colours) => {
    const drawn = trials.filter(({ number }) => number in w);
    const estimates = drawn.flatMap(({ estimate }) => estimate ?? []);
    const [least, most] = [Math.min(...estimates), Math.max(...estimates)];
    const graded = least < most;
    const scale = Array.from({ length: SHADES }, (_, step) => shade(colours, step / (SHADES - 1)));
    const groups = Map.groupBy(drawn, ({ estimate }) =>
      Math.round((SHADES - 1) * (graded && estimate != null ? (estimate - least) / (most - least) : 0.5)),
    );
    const opacity = Math.max(0.15, Math.min(0.8, 6 / Math.sqrt(drawn.length)));
    const lines = scale.map((colour, step) => {
      const parts = (groups.get(step) ?? []).map(({ number }) => ({ x: n, y: w[number] }));
      return strokes(parts, { color: faded(colour, opacity), width: 1 });
    });
    const key = {
      x: [null, null],
      y: [null, null],
      mode: "markers",
      showlegend: false,
      marker: {
        color: [least, most],
        colorscale: scale.map((colour, step) => [step / (SHADES - 1), colour]),
        showscale: graded,
        colorbar: { thickness: 8, outlinewidth: 0, xpad: 4, tickformat: shareAxis("").tickformat },
      },
    };
    return {
      data: [...lines, ...(graded ? [key] : []), ...landmarks(profiles, "w", colours)],
      layout: WEIGHTS,
    };
  };

/**
 * @param {Profiles} profiles
 * @param {Span[]} ranges the knots'
 * @returns {(colours: Palette) => Plot}
 */
export const slopesPlot = (profiles, ranges) => (colours) => {
  const { knot_n = [], knot_p = [] } = profiles.featured ?? {};
  const knots = {
    x: knot_n,
    y: knot_p,
    text: knot_p.map((_, index) => `p${index}`),
    hoverinfo: "text+y",
    mode: "markers",
    marker: { color: colours.text, size: 8 },
    showlegend: false,
    cliponaxis: false,
  };
  const allowed = band(
    knot_n,
    ranges.map(({ low }) => low),
    ranges.map(({ high }) => high),
    colours.edge,
  );
  return {
    data: [allowed, ...landmarks(profiles, "p", colours), knots],
    layout: { showlegend: true, xaxis: VISITS, yaxis: { title: "p(n) = ln w′(n)", hoverformat: ".2f" } },
  };
};

/**
 * @param {Pick<Profiles, "featured" | "paper">} profiles
 * @param {"w" | "p"} key
 * @param {Palette} colours
 */
function landmarks({ featured, paper }, key, colours, name = "Recommended") {
  const theirs = paper.map((curve, index) =>
    line(curve.name, curve.n, curve[key], { color: hue(colours, index + 2), dash: dash(index + 1) }),
  );
  if (!featured) return theirs;
  const ours = line(name, featured.n, featured[key], { color: colours.text, width: 2.5 });
  return [...theirs, { ...ours, legendrank: 0 }];
}

/**
 * From orange for the weakest, through grey, to blue for the strongest.
 * @param {Palette} colours
 * @param {number} share
 */
const shade = ({ orange, edge, blue }, share) =>
  blend(edge, share < 0.5 ? orange : blue, Math.abs(2 * share - 1));
