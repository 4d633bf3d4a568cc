// Who is logged in. The token stays with this tab.
import { recall, remember } from '../lib/storage.js';
import { Watched } from '../lib/watched.js';

/** @typedef {{ user: string, token: string, hasExpired?: boolean }} Session */

/** @type {Watched<Session | null>} */
export const session = new Watched(recall('sessionStorage', 'session'));

/**
 * Unlike the session, this stays the same when a login expires and its user logs in again.
 * @type {Watched<string | undefined>}
 */
export const currentUser = new Watched(session.value?.user);

let presence = new AbortController();

/** Aborts when the current user logs out, or another user logs in. */
export const userSignal = () => presence.signal;

currentUser.watch(() => {
  presence.abort();
  presence = new AbortController();
});

session.watch((now) => {
  remember('sessionStorage', 'session', now);
  currentUser.value = now?.user;
});

/**
 * A map that is emptied when the user changes. Whatever outlives a view belongs in one of these.
 * @template T
 * @returns {Map<string, T>}
 */
export function userCache() {
  const cache = new Map();
  currentUser.watch(() => cache.clear());
  return cache;
}
