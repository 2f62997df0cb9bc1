/** What a view shows when it has no data: not yet, none at all, or an error. */

import { html } from "../lib/preact.js";

export const Loading = () => html`<div class="loading" role="status">Loading…</div>`;

/** @param {{title: string, children: Children, action?: Children}} props */
export const Empty = ({ title, children, action }) => html`
  <div class="blank"><h2>${title}</h2><p>${children}</p>${action}</div>`;

/** @param {{error?: Error}} props */
export const Problem = ({ error }) =>
  error && html`<p class="notice error" role="alert">${error.message}</p>`;

/** @param {{messages?: string[]}} props */
export const Warnings = ({ messages = [] }) => messages.map((text) => html`<p class="notice">${text}</p>`);

/**
 * Draw a resource's data, or say why there is none.
 * @template T
 * @param {Resource<T>} resource
 * @param {(data: T) => Children} draw
 */
export function loaded({ data, error, reload }, draw) {
  if (data !== undefined) return draw(data);
  if (!error) return html`<${Loading} />`;
  const missing = error.status === 404;
  const action = missing
    ? html`<a class="button" href="/">See all experiments</a>`
    : html`<button type="button" onClick=${reload}>Try again</button>`;
  return html`
    <div role="alert">
      <${Empty} title=${missing ? "Not found" : "This could not be loaded"} action=${action}>${error.message}<//>
    </div>`;
}
