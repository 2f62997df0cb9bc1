import { ApiError, request } from "./api.js";
import { changes } from "./live.js";
import { useEffect, useRef, useState } from "./preact.js";

/**
 * @template T
 * @typedef {object} Resource
 * @property {T} [data]
 * @property {ApiError} [error]
 * @property {boolean} stale whether these answer an earlier question than the present one
 * @property {() => void} reload
 */

/** @typedef {{key?: string, url?: string | null, data?: any, error?: ApiError}} Answer */

/** The pause between a live view's refreshes. A slow answer stretches it, to spare the server. */
const REST_MS = 1000;

/**
 * What the server says at `url`. Old data stays until new data arrives, so nothing flickers.
 * @param {string | null} url null asks for nothing
 * @param {object} [options]
 * @param {(change: Changes) => boolean} [options.when] which of the server's events outdate it
 * @param {unknown} [options.version] ask again whenever this differs
 * @param {unknown} [options.body] makes it a POST, for questions too big for an address
 * @param {number} [options.delay] milliseconds of quiet to wait for, while the user types
 * @param {boolean} [options.lenient] keep the last good answer through a refusal
 * @returns {Resource<any>}
 */
export function useResource(url, { when, version, body, delay = 0, lenient } = {}) {
  const key = JSON.stringify([url, body, version]);
  const [answer, setAnswer] = useState(/** @type {Answer} */ ({}));
  const latest = useRef({ key, url, body, when });
  latest.current = { key, url, body, when };

  const [loader] = useState(() =>
    paced(async () => {
      const { key, url, body } = latest.current;
      try {
        const data = url === null ? undefined : await request(body === undefined ? "GET" : "POST", url, body);
        setAnswer({ key, url, data });
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        // While the server is away, its last answer is still worth showing.
        const keeps = (/** @type {Answer} */ old) => lenient || (error.passing && old.url === url);
        setAnswer((old) => ({ key, url, error, data: keeps(old) ? old.data : undefined }));
      }
    }),
  );

  useEffect(() => {
    const timer = setTimeout(loader.now, answer.key ? delay : 0);
    return () => clearTimeout(timer);
  }, [key]);

  useEffect(() => {
    const unwatch = changes.watch((change) => {
      if (change.missed || latest.current.when?.(change)) loader.soon();
    });
    return () => {
      unwatch();
      loader.stop();
    };
  }, []);

  return { data: answer.data, error: answer.error, stale: answer.key !== key, reload: loader.now };
}

/**
 * Run `load` on request, never two at once: `now` as early as that allows, and `soon` after a rest.
 * @param {() => Promise<void>} load
 */
function paced(load) {
  let wanted = /** @type {"" | "soon" | "now"} */ ("");
  let loading = false;
  let stopped = false;
  let restsUntil = 0;
  let timer = 0;

  function schedule() {
    clearTimeout(timer);
    if (wanted && !loading && !stopped)
      timer = setTimeout(run, wanted === "now" ? 0 : restsUntil - performance.now());
  }

  async function run() {
    const start = performance.now();
    wanted = "";
    loading = true;
    await load();
    loading = false;
    restsUntil = performance.now() + Math.max(REST_MS, 2 * (performance.now() - start));
    schedule();
  }

  return {
    now() {
      wanted = "now";
      schedule();
    },
    soon() {
      wanted ||= "soon";
      schedule();
    },
    stop() {
      stopped = true;
      schedule();
    },
  };
}
