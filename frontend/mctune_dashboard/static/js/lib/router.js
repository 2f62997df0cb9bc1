import { useEffect } from "./preact.js";
import { Signal, useSignal } from "./signal.js";

export const path = new Signal(location.pathname);
const query = new Signal(location.search);

function follow() {
  query.set(location.search);
  path.set(location.pathname);
}

/** @param {string} url */
export function navigate(url) {
  history.pushState(null, "", url);
  follow();
  scrollTo(0, 0);
  document.querySelector("main")?.focus({ preventScroll: true });
}

/** Make the dashboard's links, and the back button, work without loading a page. */
export function startRouter() {
  addEventListener("popstate", follow);
  addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[href^='/']:not([download])");
    if (!link || event.button || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(link.getAttribute("href") ?? "/");
  });
}

/**
 * An address with its query. Empty values are left out, and a list repeats its key.
 * @param {string} base
 * @param {Record<string, unknown>} values
 */
export function address(base, values) {
  const search = new URLSearchParams();
  for (const [key, value] of Object.entries(values)) {
    for (const item of [value].flat()) if (item != null && item !== "") search.append(key, String(item));
  }
  return search.size ? `${base}?${search}` : base;
}

/** The view's state lives in its address, so that every view can be linked to. */
export function useQuery() {
  return new URLSearchParams(useSignal(query));
}

let pendingWrite = 0;

/**
 * @param {Record<string, unknown>} changes
 * @param {boolean} afresh drops all that the query held
 */
export function setQuery(changes, afresh = false) {
  const before = new URLSearchParams(afresh ? "" : query.value);
  const kept = Object.fromEntries([...before.keys()].map((key) => [key, before.getAll(key)]));
  const page = path.value;
  query.set(address("", { ...kept, ...changes }));
  // Browsers refuse more than a few rewrites a second, and a held arrow key makes thirty.
  clearTimeout(pendingWrite);
  pendingWrite = setTimeout(() => {
    if (location.pathname === page) history.replaceState(null, "", page + query.value);
  }, 150);
}

/** @param {string} title */
export function useTitle(title) {
  useEffect(() => {
    document.title = `${title} · mctune`;
  }, [title]);
}
