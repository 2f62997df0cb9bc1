import { ApiError, request } from "./api.js";
import { changes } from "./live.js";
import { useEffect, useRef, useState } from "./preact.js";

/**
 * @template T
 * @typedef {{data?: T, error?: ApiError, stale: boolean, reload: () => void}} Resource
 */

/** The pause between a live view's refreshes. A slow answer stretches it, to spare the server. */
const REST_MS = 1000;

/**
 * What the server says at `url`. Old data stays until new data arrives, so nothing flickers.
 * @param {string | null} url null asks for nothing
 * @param {object} [options]
 * @param {(change: Changes) => boolean} [options.when] which of the server's events outdate it
 * @param {unknown} [options.body] makes it a POST, for questions too big for an address
 * @param {number} [options.delay] milliseconds of quiet to wait for, while the user types
 * @param {boolean} [options.lenient] keep the last good answer through a refusal
 * @param {unknown} [options.version] ask again whenever this differs
 * @returns {Resource<any>}
 */
export function useResource(url, { when, body, delay = 0, lenient, version } = {}) {
  const key = JSON.stringify([url, body, version]);
  const [answer, setAnswer] = useState(
    /** @type {{key?: string, url?: string, data?: any, error?: ApiError}} */ ({}),
  );
  const reload = useRef(() => {});
  const outdatedBy = useRef(when);
  outdatedBy.current = when;

  useEffect(() => {
    if (url === null) return setAnswer({ key });
    const loader = paced(async (signal) => {
      try {
        const data = await request(body === undefined ? "GET" : "POST", url, body, signal);
        if (!signal.aborted) setAnswer({ key, url, data });
      } catch (error) {
        if (signal.aborted || !(error instanceof ApiError)) return;
        // While the server is away, the last answer is still worth showing.
        setAnswer((old) => ({
          key,
          url,
          error,
          data: lenient || (error.passing && old.url === url) ? old.data : undefined,
        }));
      }
    }, delay);
    reload.current = loader.now;
    const unwatch = changes.watch((change) => {
      if (change.missed || outdatedBy.current?.(change)) loader.soon();
    });
    return () => {
      unwatch();
      loader.stop();
    };
  }, [key]);

  return {
    data: answer.data,
    error: answer.error,
    stale: answer.key !== key,
    reload: () => reload.current(),
  };
}

/**
 * Run `load` after `delay`, and again on request: never two at once, and with a rest between them.
 * @param {(signal: AbortSignal) => Promise<void>} load
 * @param {number} delay
 */
function paced(load, delay) {
  const controller = new AbortController();
  let timer = setTimeout(run, delay);
  let state = "resting";
  let wanted = true;

  async function run() {
    clearTimeout(timer);
    state = wanted && !controller.signal.aborted ? "loading" : "idle";
    if (state === "idle") return;
    wanted = false;
    const start = performance.now();
    await load(controller.signal);
    state = "resting";
    timer = setTimeout(run, Math.max(REST_MS, 2 * (performance.now() - start)));
  }

  /** @param {boolean} hurry */
  function want(hurry) {
    wanted = true;
    if (state === "idle" || (hurry && state === "resting")) run();
  }

  return { soon: () => want(false), now: () => want(true), stop: () => controller.abort() };
}

/** Something that the user sets off, with its progress and its failure. */
export function useAction() {
  const [state, setState] = useState(/** @type {{busy: boolean, error?: ApiError}} */ ({ busy: false }));
  const running = useRef(false);

  /** @param {() => Promise<unknown>} work */
  async function run(work) {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      setState({ busy: false, error });
    } finally {
      running.current = false;
    }
  }

  return { ...state, run };
}
