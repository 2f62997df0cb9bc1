/** The little Markdown that nets' cards use. It makes elements, never HTML, so a card cannot inject any. */

import { html } from "../lib/preact.js";
import { Table } from "./table.js";

const BLOCKS = /```[^\n]*\n[\s\S]*?```|^#+ .*|(?:^ {4}.*\n?)+|(?:^(?!#|```).+\n?)+/gm;

/** @param {{text: string}} props */
export const Markdown = ({ text }) => html`
  <article class="card stack prose">${(text.replaceAll("\r", "").match(BLOCKS) ?? []).map(block)}</article>`;

/** @param {string} text */
function block(text) {
  if (text.startsWith("```")) return html`<pre>${text.replace(/^.*\n|\n?```$/g, "")}</pre>`;
  if (text.startsWith("    ")) return html`<pre>${text.replace(/^ {4}/gm, "")}</pre>`;
  if (text.startsWith("#")) return html`<h2>${inline(text.replace(/^#+ /, ""))}</h2>`;
  if (text.startsWith("|")) return table(text.trim().split("\n"));
  if (!/^[-*] /.test(text)) return html`<p>${inline(text)}</p>`;
  return html`<ul>${text
    .split(/^[-*] /m)
    .slice(1)
    .map((item) => html`<li>${inline(item)}</li>`)}</ul>`;
}

/** @param {string[]} lines */
function table(lines) {
  const [titles, , ...rows] = lines.map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  const columns = titles.map((title, index) => ({
    title: title.replaceAll("`", ""),
    kind: index ? "wrapped" : "text",
    cell: (/** @type {string[]} */ row) => inline(row[index] ?? ""),
  }));
  return html`<${Table} label=${titles.join(", ")} columns=${columns} rows=${rows} />`;
}

/** @param {string} text */
const inline = (text) =>
  text.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((part, index) => {
    if (index % 2 === 0) return part.replace(/\[([^\]]+)\]\(([^)]+)\)/g, "$1 ($2)");
    return part.startsWith("`")
      ? html`<code>${part.slice(1, -1)}</code>`
      : html`<strong>${part.slice(2, -2)}</strong>`;
  });
