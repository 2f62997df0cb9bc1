import { Signal } from "./signal.js";

/** @typedef {"surface" | "sunken" | "line" | "edge" | "text" | "muted" | "blue" | "orange" | "green" | "purple" | "yellow" | "sky"} Hue */
/** @typedef {Record<Hue, string>} Palette */

const HUES = "surface sunken line edge text muted blue orange green purple yellow sky".split(" ");
const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (system.matches ? "dark" : "light");

export const theme = new Signal("");

function apply() {
  const name = localStorage.getItem("theme") ?? systemTheme();
  document.documentElement.dataset.theme = name;
  theme.set(name);
}

export function startTheme() {
  system.addEventListener("change", apply);
  apply();
}

/** Switching back to the system's theme also goes back to following it. */
export function switchTheme() {
  const other = theme.value === "dark" ? "light" : "dark";
  if (other === systemTheme()) localStorage.removeItem("theme");
  else localStorage.setItem("theme", other);
  apply();
}

/** The style sheet's colours as `rgb(…)`, since Plotly cannot read CSS variables. */
export function readPalette() {
  const probe = document.body.appendChild(document.createElement("i"));
  const entries = HUES.map((hue) => {
    probe.style.color = `var(--${hue})`;
    return [hue, getComputedStyle(probe).color];
  });
  probe.remove();
  return /** @type {Palette} */ (Object.fromEntries(entries));
}
