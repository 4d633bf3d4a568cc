// Waiting for things to happen. The deadline only turns a hang into a failure that names it.
import { setTimeout as pause } from 'node:timers/promises';

const DEADLINE_MS = 60_000;
const LONGEST_PAUSE_MS = 50;

/**
 * Polls `condition` until it gives something truthy, and returns that.
 * @template T
 * @param {string | (() => string)} what A function can describe the state at the deadline.
 * @param {() => T | Promise<T>} condition
 */
export async function until(what, condition, longestPauseMs = LONGEST_PAUSE_MS) {
  const start = Date.now();
  for (;;) {
    const result = await condition();
    if (result) return result;
    const waited = Date.now() - start;
    if (waited > DEADLINE_MS) throw timeout(typeof what === 'string' ? what : what());
    await pause(Math.min(waited / 4, longestPauseMs));
  }
}

/**
 * @template T
 * @param {string} what
 * @param {Promise<T>} promise
 * @returns {Promise<T>}
 */
export function inTime(what, promise, limitMs = DEADLINE_MS) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timeout(what)), limitMs);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** @param {string} what */
const timeout = (what) => new Error(`Timed out waiting for ${what}`);
