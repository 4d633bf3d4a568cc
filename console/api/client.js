// Requests to the server. One that meets 401 is resent once the same user has logged in again.
import { Watched } from '../lib/watched.js';
import { awaitAnswer, connection, fetchWithRetry, noteAnswer } from './connection.js';
import { session, userSignal } from './session.js';

/** @typedef {{ body?: string, headers?: Record<string, string>, signal?: AbortSignal }} Options */

/** Counts the changes to data that this page has made or seen, for what no stream covers. */
export const changeCount = new Watched(0);

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no whole reply.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * For a `catch`: any other error is a bug, and is thrown on.
 * @param {unknown} error
 */
export function expected(error) {
  if (error instanceof ApiError) return error;
  throw error;
}

/**
 * Awaits a step on the network, and notes whether the server is there.
 * @template T
 * @param {Promise<T>} step
 * @param {AbortSignal} [signal]
 */
export async function overNetwork(step, signal) {
  try {
    const result = await step;
    noteAnswer();
    return result;
  } catch {
    if (!signal?.aborted) connection.value = 'unreachable';
    throw new ApiError(0, 'The server cannot be reached.');
  }
}

/**
 * @param {Response} reply
 * @param {AbortSignal} [signal]
 */
export const textOf = (reply, signal) => overNetwork(awaitAnswer(reply.text()), signal);

/**
 * Fails on the error page by which a proxy reports that it cannot reach the server.
 * @param {Response} reply
 */
function rejectGatewayError(reply) {
  const isJson = reply.headers.get('Content-Type')?.includes('json');
  if ([502, 503, 504].includes(reply.status) && !isJson) throw new Error(reply.statusText);
  return reply;
}

/**
 * Without a token. Returns a successful reply, with its body still to read.
 * @param {string} method
 * @param {string} url
 * @param {Options} options
 */
export async function exchange(method, url, options) {
  const request = method === 'GET' ? fetchWithRetry : fetch;
  const answer = awaitAnswer(request(url, { method, cache: 'no-store', ...options }));
  const reply = await overNetwork(answer.then(rejectGatewayError), options.signal);
  if (reply.ok) return reply;
  const cause = await reply.json().catch(() => null);
  const message = typeof cause === 'string' ? cause : `The server answered ${reply.status}.`;
  throw new ApiError(reply.status, message);
}

/**
 * Never settles if the current user has left by then. So the code that awaits `step` can neither
 * show its result to the next user, nor make another request in their name.
 * @template T
 * @param {Promise<T>} step
 */
function forCurrentUser(step) {
  const user = userSignal();
  return step.finally(() => (user.aborted ? new Promise(() => {}) : undefined));
}

/**
 * Returns a successful reply, with its body still to read. The signal aborts a read. It withdraws a
 * write only while that waits for a login, since one on its way may be carried out all the same.
 * @param {string} method
 * @param {string} url
 * @param {Options} [options]
 */
export async function open(method, url, options = {}) {
  const signal = method === 'GET' ? options.signal : undefined;
  for (;;) {
    await forCurrentUser(session.until((now) => !now?.hasExpired));
    const used = session.value;
    if (!used) throw new ApiError(401, 'You have logged out.');
    if (options.signal?.aborted) throw new ApiError(0, 'The request was cancelled.');
    const headers = { ...options.headers, Authorization: `Bearer ${used.token}` };
    try {
      return await forCurrentUser(exchange(method, url, { ...options, headers, signal }));
    } catch (error) {
      if (expected(error).status !== 401) throw error;
      if (session.value === used) session.value = { ...used, hasExpired: true };
    }
  }
}

/**
 * @param {string} method
 * @param {string} url
 * @param {Options} [options]
 */
export async function send(method, url, options = {}) {
  const reply = await open(method, url, options);
  const text = await forCurrentUser(textOf(reply, options.signal));
  if (method !== 'GET') changeCount.value++;
  return { text, headers: reply.headers };
}

/**
 * Not for the contents of documents, whose numbers this would round.
 * @param {string} url
 * @param {AbortSignal} [signal]
 */
export const getJson = async (url, signal) => JSON.parse((await send('GET', url, { signal })).text);

/**
 * What the server says of itself, to anyone.
 * @returns {Promise<{ schema: Record<string, any>, wantsPassword: boolean }>}
 */
export async function describeServer() {
  const reply = await exchange('GET', '/openapi.json', {});
  const { Document, Login } = JSON.parse(await textOf(reply)).components.schemas;
  return { schema: Object(Document), wantsPassword: Login.required.includes('password') };
}
