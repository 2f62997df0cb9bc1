/** The one component that talks to Plotly. It draws the figures that the server defines. */

import { html, useEffect, useMemo, useRef, useState } from "../lib/preact.js";
import { navigate } from "../lib/router.js";
import { useSignal } from "../lib/signal.js";
import { inTheme, theme } from "../lib/theme.js";
import { loaded } from "./states.js";

/** @typedef {{xaxis?: Axis, yaxis?: Axis}} Zoom */

const AXES = /** @type {const} */ (["xaxis", "yaxis"]);
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };

/** @type {Promise<PlotlyApi> | undefined} */
let library;

/** Plotly is several megabytes, so the first chart fetches it. */
function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const src = import.meta.resolve("../../vendor/plotly.min.js");
    const script = Object.assign(document.createElement("script"), { src });
    script.onload = () => resolve(Plotly);
    script.onerror = () => {
      library = undefined;
      reject(new Error("The chart library could not be loaded."));
    };
    document.head.append(script);
  });
  return library;
}

/**
 * Those of a page's figures that have these names, in this order. A name that the server lacks is passed over.
 * @param {{figures: Resource<Figures>, names: string[]}} props any others go to each chart
 */
export const Charts = ({ figures, names, ...rest }) =>
  loaded(figures, (all) =>
    names.map((name) => all[name] && html`<${Chart} key=${name} figure=${all[name]} ...${rest} />`),
  );

/** @param {PlotPoint} point */
const openItsPage = ({ customdata }) => customdata && navigate(customdata);

/**
 * @param {object} props
 * @param {Figure} props.figure
 * @param {number} [props.cursor] where its first guide stands
 * @param {(point: PlotPoint) => void} [props.onPick]
 */
export function Chart({ figure, cursor, onPick = openItsPage }) {
  const { title, note, waiting } = figure;
  const [height, minWidth] = [figure.layout.height, figure.min_width ?? undefined];
  // As text, a figure that has not changed is not drawn again, and Plotly gets a copy that it may alter.
  const plot = useMemo(() => JSON.stringify({ data: figure.data, layout: figure.layout }), [figure]);
  const canvas = useRef(/** @type {PlotElement | null} */ (null));
  const pick = useRef(onPick);
  pick.current = onPick;
  const [failure, setFailure] = useState("");
  // Plotly alone would drop a zoom whenever new data moves an axis's own range.
  const zoom = useRef(/** @type {Zoom} */ ({}));
  const [resets, setResets] = useState(0);

  /** @param {PlotElement} element */
  function listen(element) {
    element.on("plotly_click", ({ points }) => pick.current(points[0]));
    element.on("plotly_relayout", (changed) => {
      for (const axis of AXES) {
        const dragged = Object.keys(changed).some((key) => key.startsWith(`${axis}.range`));
        if (dragged) zoom.current[axis] = { range: element.layout?.[axis]?.range, autorange: false };
      }
    });
    element.on("plotly_doubleclick", () => {
      zoom.current = {};
      setResets((count) => count + 1);
    });
  }

  useEffect(() => {
    const element = canvas.current;
    if (!element) return;
    // Leaving the page counts as a change of size too, and Plotly refuses a chart that is not shown.
    const resizing = new ResizeObserver(() => {
      if (element.layout && element.clientWidth) Plotly.Plots.resize(element);
    });
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      if (element.layout) Plotly.purge(element);
    };
  }, [!waiting]);

  useEffect(() => {
    const element = canvas.current;
    if (!element) return;
    // One chart a task, so that typing and scrolling go on between them.
    const timer = setTimeout(async () => {
      const plotly = await loadPlotly().catch((error) => setFailure(error.message));
      if (!plotly || !element.isConnected) return;
      /** @type {Figure} */
      const { data, layout } = JSON.parse(inTheme(plot));
      const first = !element.layout;
      // A finger on a chart should scroll the page.
      const fixedrange = matchMedia("(pointer: coarse)").matches;
      for (const axis of AXES) layout[axis] = { fixedrange, ...layout[axis], ...zoom.current[axis] };
      if (cursor !== undefined) Object.assign(layout.shapes?.[0] ?? {}, { x0: cursor, x1: cursor });
      // While `uirevision` stays the same, traces that the user has hidden stay hidden.
      plotly.react(element, data, { ...layout, uirevision: String(resets) }, CONFIG);
      if (first) listen(element);
      setFailure("");
    });
    return () => clearTimeout(timer);
  }, [useSignal(theme), !waiting, resets, plot, cursor]);

  /** @param {string} format */
  function save(format) {
    const filename = title
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "");
    const scale = format === "png" ? 3 : 1;
    if (canvas.current?.layout)
      Plotly.downloadImage(canvas.current, {
        format,
        filename,
        scale,
        width: Math.max(720, minWidth ?? 0),
        height,
      });
  }

  const saver = (/** @type {string} */ format) => html`
    <button type="button" class="quiet" aria-label="Download “${title}” as ${format}"
      onClick=${() => save(format.toLowerCase())}>${format}</button>`;
  return html`
    <figure class="chart card" aria-label=${title}>
      <div class="row"><h3>${title}</h3>${!waiting && ["SVG", "PNG"].map(saver)}</div>
      ${note && html`<p class="note">${note}</p>`}
      ${failure && html`<p class="problem" role="alert">${failure}</p>`}
      ${
        waiting
          ? html`<p key="waiting" class="waiting" style=${{ height }}>${waiting}</p>`
          : html`
            <div key="canvas" class="canvas" ...${minWidth && { tabindex: 0, role: "group", "aria-label": title }}>
              <div style=${{ height, minWidth }} ref=${canvas} />
            </div>`
      }
    </figure>`;
}
