// Whether the server answers. One that is paused or cut off fails no request: it only stays silent.
import { Watched } from '../lib/watched.js';

/** Longer than the tree's polling interval, so that one slow request does not count as silence. */
const SILENCE_MS = 5000;
const RESEND_MS = 20_000;

export const connection = new Watched(
  /** @type {'answering' | 'silent' | 'unreachable'} */ ('answering'),
);

let waiting = 0;
/** @type {number | undefined} */
let silence;

function restartTimer() {
  clearTimeout(silence);
  if (waiting > 0) silence = setTimeout(() => (connection.value = 'silent'), SILENCE_MS);
}

export function noteAnswer() {
  connection.value = 'answering';
  restartTimer();
}

/**
 * Calls `read` whenever the server has come back, and now unless it is away.
 * @param {() => void} read
 * @param {AbortSignal} signal
 */
export function whenAnswering(read, signal) {
  connection.watch((state) => state === 'answering' && read(), signal);
}

/**
 * The server counts as silent once some `answer` is awaited and nothing arrives for a while.
 * @template T
 * @param {Promise<T>} answer
 */
export function awaitAnswer(answer) {
  if (++waiting === 1) restartTimer();
  return answer.finally(() => {
    if (--waiting === 0) restartTimer();
  });
}

/**
 * Like `fetch`, but starts again if the server stays silent, since the connection may be dead.
 * Only for reads: a write that got no answer may have been carried out.
 * @param {string} url
 * @param {RequestInit} init
 */
export async function fetchWithRetry(url, init) {
  for (;;) {
    const [attempt, watching] = [new AbortController(), new AbortController()];
    const signal = AbortSignal.any([attempt.signal, ...(init.signal ? [init.signal] : [])]);
    /** @type {number | undefined} */
    let timer;
    connection.watch((state) => {
      if (state === 'silent') timer ??= setTimeout(() => attempt.abort(), RESEND_MS);
    }, watching.signal);
    try {
      return await fetch(url, { ...init, signal });
    } catch (error) {
      if (!attempt.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
      watching.abort();
    }
  }
}
