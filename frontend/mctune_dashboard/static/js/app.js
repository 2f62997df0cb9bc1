/** The frame around every page, and which page an address shows. */

import { locked } from "./lib/api.js";
import { connectionLost } from "./lib/live.js";
import { html, useErrorBoundary } from "./lib/preact.js";
import { path } from "./lib/router.js";
import { useSignal } from "./lib/signal.js";
import { switchTheme, theme } from "./lib/theme.js";
import { ComparePage } from "./pages/compare.js";
import { ExperimentPage } from "./pages/experiment.js";
import { HomePage } from "./pages/home.js";
import { LabPage } from "./pages/lab.js";
import { LoginPage, SignOut } from "./pages/login.js";
import { MatchPage } from "./pages/match.js";
import { NetPage, NetsPage } from "./pages/nets.js";
import { NewPage } from "./pages/new.js";
import { PairPage } from "./pages/pair.js";
import { WorkersPage } from "./pages/workers.js";
import { Faults } from "./ui/faults.js";
import { PageHead } from "./ui/parts.js";
import { Empty } from "./ui/states.js";

/** @type {[RegExp, (props: any) => Children][]} A pattern's named groups are the page's properties. */
const ROUTES = [
  [/^\/$/, HomePage],
  [/^\/new$/, NewPage],
  [/^\/experiments\/(?<id>\d+)$/, ExperimentPage],
  [/^\/matches\/(?<id>\d+)$/, MatchPage],
  [/^\/matches\/(?<matchId>\d+)\/pairs\/(?<number>\d+)$/, PairPage],
  [/^\/compare$/, ComparePage],
  [/^\/lab$/, LabPage],
  [/^\/nets$/, NetsPage],
  [/^\/nets\/(?<name>[\w.-]+)$/, NetPage],
  [/^\/workers$/, WorkersPage],
];

const LOGO = import.meta.resolve("../favicon.svg");
const SECTIONS = { Experiments: "/", Compare: "/compare", Lab: "/lab", Nets: "/nets", Workers: "/workers" };

export function App() {
  const here = useSignal(path).replace(/(.)\/$/, "$1");
  const isLocked = useSignal(locked);
  const lost = useSignal(connectionLost);
  return html`
    <a class="unseen" href="#page">Skip to the page</a>
    <${Masthead} here=${here} isLocked=${isLocked} />
    ${!isLocked && html`<${Faults} />`}
    <main id="page" tabindex="-1">
      ${isLocked ? html`<${LoginPage} />` : html`<${Page} key=${here} here=${here} />`}
    </main>
    <div role="status">
      ${lost && html`<p class="notice offline">The connection to the server is lost. Trying again…</p>`}
    </div>`;
}

/** @param {{here: string, isLocked: boolean}} props */
function Masthead({ here, isLocked }) {
  const section = Object.values(SECTIONS).findLast((href) => here.startsWith(href));
  const other = useSignal(theme) === "dark" ? "light" : "dark";
  return html`
    <header class="masthead">
      <div>
        <a class="brand" href="/"><img src=${LOGO} alt="" width="22" height="22" />mctune</a>
        <nav aria-label="Sections">
          ${Object.entries(SECTIONS).map(
            ([name, href]) =>
              html`<a href=${href} aria-current=${href === section ? "true" : undefined}>${name}</a>`,
          )}
        </nav>
        ${!isLocked && html`<${SignOut} />`}
        <button type="button" class="quiet" onClick=${switchTheme} aria-label="Switch to the ${other} theme"
          title="Switch to the ${other} theme">
          <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
            <circle cx="8" cy="8" r="6.75" fill="none" stroke="currentColor" stroke-width="1.5" />
            <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
          </svg>
        </button>
        <a class="button primary" href="/new">New experiment</a>
      </div>
    </header>`;
}

/** @param {{here: string}} props */
function Page({ here }) {
  const [fault] = useErrorBoundary((error) => console.error(error));
  if (fault) {
    const action = html`<button type="button" onClick=${() => location.reload()}>Reload</button>`;
    return html`<${Empty} title="This page could not be drawn" action=${action}>Nothing is lost. ${String(fault)}<//>`;
  }
  for (const [pattern, page] of ROUTES) {
    const found = pattern.exec(here);
    if (found) return html`<${page} ...${found.groups} />`;
  }
  return html`
    <${PageHead} title="Not found" headline="There is no page at this address." />
    <p><a href="/">See all experiments</a></p>`;
}
