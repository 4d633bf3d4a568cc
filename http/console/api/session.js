// Who is logged in. The token stays with this tab.
import { recall, remember } from '../lib/storage.js';
import { Watched } from '../lib/watched.js';

/** @typedef {{ user: string, token: string, hasExpired?: boolean }} Session */

/** @type {Watched<Session | null>} */
export const session = new Watched(recall('sessionStorage', 'session'));
session.watch((now) => remember('sessionStorage', 'session', now));
