// Server-sent events through fetch, which unlike EventSource tells why a stream was refused and
// keeps the token out of the URL.
import { isVisible, pause } from '../lib/timing.js';
import { expected, open, overNetwork } from './client.js';

/** @import { ApiError } from './client.js' */
/**
 * @typedef {{ type: string, data: string, id?: string }} StreamEvent
 * @typedef {object} Follower
 * @property {(signal: AbortSignal) => Promise<string> | string} url Asked for each connection.
 * @property {(event: StreamEvent) => 'reconnect' | void} onEvent
 * @property {(error: ApiError) => void} onError
 * @property {() => void} [onClose] A connection has ended, for whatever cause, and another follows.
 */

const RETRY_MS = 1000;
/** The server sends a comment every 15 seconds. */
const LONGEST_SILENCE_MS = 40_000;
const SLICE_MS = 8;

/**
 * Keeps a stream open until `signal` aborts or the request proves malformed. A hidden tab gives its
 * stream up, since all tabs share six connections.
 * @param {Follower} follower
 * @param {AbortSignal} signal
 */
export async function follow(follower, signal) {
  for (;;) {
    await isVisible.until(Boolean);
    if (signal.aborted) return;
    const attempt = new AbortController();
    const stop = () => attempt.abort();
    signal.addEventListener('abort', stop, { signal: attempt.signal });
    isVisible.watch((visible) => visible || stop(), attempt.signal);
    try {
      if (await read(follower, attempt) === 'reconnect') continue;
    } catch (caught) {
      const error = expected(caught);
      if (attempt.signal.aborted) continue;
      follower.onError(error);
      if (error.status === 400) return;
    } finally {
      stop();
      if (!signal.aborted) follower.onClose?.();
    }
    await pause(RETRY_MS);
  }
}

/**
 * Aborts `attempt` if `step` takes longer than a working stream can be silent.
 * @template T
 * @param {Promise<T>} step
 * @param {AbortController} attempt
 */
function withDeadline(step, attempt) {
  const timer = setTimeout(() => attempt.abort(), LONGEST_SILENCE_MS);
  return step.finally(() => clearTimeout(timer));
}

/**
 * @param {Follower} follower
 * @param {AbortController} attempt
 */
async function read(follower, attempt) {
  const { signal } = attempt;
  const { body } = await withDeadline(open('GET', await follower.url(signal), { signal }), attempt);
  if (!body) return undefined;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  /** @type {StreamEvent} */
  let event = { type: '', data: '' };
  let partial = '';
  let sliceStart = performance.now();
  for (;;) {
    const chunk = await withDeadline(overNetwork(reader.read(), signal), attempt);
    if (chunk.done) return undefined;
    const lines = chunk.value.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    for (const line of lines) {
      if (line.startsWith('event: ')) event.type = line.slice('event: '.length);
      else if (line.startsWith('data: ')) event.data = line.slice('data: '.length);
      else if (line.startsWith('id: ')) event.id = line.slice('id: '.length);
      if (line !== '') continue;
      const block = event;
      event = { type: '', data: '' };
      // A comment, or an id alone, which must not pass for that of the next event.
      if (!block.type) continue;
      // A long snapshot must leave time to draw and to scroll.
      if (performance.now() - sliceStart > SLICE_MS) {
        await pause(0);
        sliceStart = performance.now();
      }
      if (signal.aborted || follower.onEvent(block) === 'reconnect') return 'reconnect';
    }
  }
}
