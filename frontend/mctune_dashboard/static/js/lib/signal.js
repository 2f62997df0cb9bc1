import { useLayoutEffect, useState } from "./preact.js";

/**
 * A value that lives outside the page, and redraws the components that use it.
 * @template T
 */
export class Signal {
  /** @type {Set<(value: T) => void>} */
  #listeners = new Set();

  /** @param {T} value */
  constructor(value) {
    this.value = value;
  }

  /** @param {T} value */
  set(value) {
    if (value === this.value) return;
    this.value = value;
    for (const listener of this.#listeners) listener(value);
  }

  /** @param {(value: T) => void} listener */
  watch(listener) {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

/**
 * @template T
 * @param {Signal<T>} signal
 */
export function useSignal(signal) {
  const [, redraw] = useState(signal.value);
  useLayoutEffect(() => {
    redraw(signal.value);
    return signal.watch(redraw);
  }, [signal]);
  return signal.value;
}
