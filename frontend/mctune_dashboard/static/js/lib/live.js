/** The server's events. Browsers allow few connections to a host, so only a visible tab keeps a stream. */

import { locked } from "./api.js";
import { Signal } from "./signal.js";

const RETRY_MS = 2000;
/** @type {Changes} */
const NOTHING = { experiments: [], jobs: [], workers: false, nets: false };

export const changes = new Signal(NOTHING);
export const connectionLost = new Signal(false);

/** @type {EventSource | undefined} */
let stream;
let retry = 0;

function reconnect() {
  clearTimeout(retry);
  stream?.close();
  if (document.hidden || locked.value) return connectionLost.set(false);
  stream = new EventSource("/api/events");
  stream.onmessage = (event) => changes.set({ ...NOTHING, ...JSON.parse(event.data) });
  stream.onopen = () => {
    connectionLost.set(false);
    changes.set({ ...NOTHING, missed: true });
  };
  // EventSource gives up for good on a proxy's error page, so the retrying is ours.
  stream.onerror = () => {
    stream?.close();
    // A stream hides its status. Asking again lets a page find out that its token is no longer good.
    if (connectionLost.value) changes.set({ ...NOTHING, missed: true });
    connectionLost.set(true);
    retry = setTimeout(reconnect, RETRY_MS);
  };
}

export function startListening() {
  document.addEventListener("visibilitychange", reconnect);
  addEventListener("online", reconnect);
  locked.watch(reconnect);
  reconnect();
}

/** @param {number | undefined} id */
export const experimentChanged = (id) => (/** @type {Changes} */ change) =>
  change.experiments.includes(id ?? -1);

/** @param {Changes} change */
export const anyExperimentChanged = (change) => change.experiments.length > 0;
