// Requests to the server. One that meets 401 waits for a new login, and is then sent again.
import { Watched } from '../lib/watched.js';
import { session } from './session.js';

/** @typedef {{ body?: string, headers?: Record<string, string>, signal?: AbortSignal }} Options */

export const isOnline = new Watched(true);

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
    isOnline.value = true;
    return result;
  } catch {
    if (!signal?.aborted) isOnline.value = false;
    throw new ApiError(0, 'The server cannot be reached.');
  }
}

/**
 * Without a token. Returns a successful reply, with its body still to read.
 * @param {string} method
 * @param {string} url
 * @param {Options} options
 */
async function exchange(method, url, options) {
  const { signal } = options;
  const reply = await overNetwork(fetch(url, { method, cache: 'no-store', ...options }), signal);
  if (reply.ok) return reply;
  const cause = await reply.json().catch(() => null);
  const message = typeof cause === 'string' ? cause : `The server answered ${reply.status}.`;
  throw new ApiError(reply.status, message);
}

/**
 * Returns a successful reply, with its body still to read.
 * @param {string} method
 * @param {string} url
 * @param {Options} [options]
 */
export async function open(method, url, options = {}) {
  for (;;) {
    await session.until((now) => !now?.hasExpired);
    const used = session.value;
    if (!used) throw new ApiError(401, 'You have logged out.');
    const headers = { ...options.headers, Authorization: `Bearer ${used.token}` };
    try {
      return await exchange(method, url, { ...options, headers });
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
  const text = await overNetwork(reply.text(), options.signal);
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
 * @param {string} username
 * @param {string} [password]
 */
export async function logIn(username, password) {
  const reply = await exchange('POST', '/auth', { body: JSON.stringify({ username, password }) });
  session.value = { user: username, token: (await overNetwork(reply.json())).token };
}

export async function logOut() {
  const headers = { Authorization: `Bearer ${session.value?.token}` };
  session.value = null;
  await exchange('DELETE', '/auth', { headers }).catch(expected);
}

/**
 * What the server says of itself, to anyone.
 * @returns {Promise<{ schema: Record<string, any>, wantsPassword: boolean }>}
 */
export async function describeServer() {
  const reply = await exchange('GET', '/openapi.json', {});
  const { Document, Login } = (await overNetwork(reply.json())).components.schemas;
  return { schema: Object(Document), wantsPassword: Login.required.includes('password') };
}
