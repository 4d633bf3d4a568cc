// When work runs. A hidden tab does none.
import { Watched } from './watched.js';

export const isVisible = new Watched(!document.hidden);
document.addEventListener('visibilitychange', () => (isVisible.value = !document.hidden));

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Runs `task` now and every `ms` (which may be Infinity), never twice at once. The function that
 * it returns asks for a run soon; a burst of such calls makes one.
 * @param {() => Promise<unknown>} task
 * @param {number} ms
 * @param {AbortSignal} signal
 */
export function repeat(task, ms, signal) {
  const LEAST_GAP_MS = 150;
  const isDue = new Watched(true);
  const soon = () => void (isDue.value = true);
  const timer = Number.isFinite(ms) ? setInterval(soon, ms) : undefined;
  signal.addEventListener('abort', () => clearInterval(timer));
  (async () => {
    for (;;) {
      await isDue.until(Boolean);
      await isVisible.until(Boolean);
      if (signal.aborted) return;
      isDue.value = false;
      await task();
      await pause(LEAST_GAP_MS);
    }
  })();
  return soon;
}

/**
 * A function that runs `task` and aborts the run before, whose replies might otherwise come last.
 * @template T
 * @param {(signal: AbortSignal) => T} task
 * @param {AbortSignal} [signal] Aborts the last run.
 */
export function latestOnly(task, signal) {
  let run = new AbortController();
  signal?.addEventListener('abort', () => run.abort());
  return () => {
    run.abort();
    run = new AbortController();
    return task(run.signal);
  };
}

/**
 * A function that runs `draw` before the next frame, however often it is called.
 * @param {() => void} draw
 */
export function oncePerFrame(draw) {
  let isAsked = false;
  return () => {
    if (isAsked) return;
    isAsked = true;
    requestAnimationFrame(() => {
      isAsked = false;
      draw();
    });
  };
}
