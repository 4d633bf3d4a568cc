// Logging in and out. A user who leaves one tab is logged out of the browser's other tabs too.
import { recall, remember } from '../lib/storage.js';
import { exchange, expected, textOf } from './client.js';
import { currentUser, session } from './session.js';

/**
 * Who has logged in with this browser, and has not left. The list is stored and not broadcast, so
 * that it also reaches a tab that is unloaded now. Null if there is no storage.
 * @returns {string[] | null}
 */
const presentUsers = () => recall('localStorage', 'users');

/** @param {string} [next] Who takes the place of this tab's user. */
function tellOtherTabs(next) {
  const others = (presentUsers() ?? []).filter((name) => ![currentUser.value, next].includes(name));
  remember('localStorage', 'users', next === undefined ? others : [...others, next]);
}

function followOtherTabs() {
  const user = currentUser.value;
  if (user !== undefined && presentUsers()?.includes(user) === false) endSession();
}

function endSession() {
  const headers = { Authorization: `Bearer ${session.value?.token}` };
  session.value = null;
  exchange('DELETE', '/auth', { headers }).catch(expected);
}

/**
 * @param {{ username: string, password?: string, setup?: string }} credentials With the server's
 *   `setup` code, they sign up its first administrator.
 * @param {AbortSignal} signal Once it has aborted, a late reply logs nobody in.
 */
export async function logIn(credentials, signal) {
  const url = credentials.setup === undefined ? '/auth' : '/auth/signup';
  const reply = await exchange('POST', url, { body: JSON.stringify(credentials), signal });
  const { token } = JSON.parse(await textOf(reply, signal));
  tellOtherTabs(credentials.username);
  session.value = { user: credentials.username, token };
}

export function logOut() {
  tellOtherTabs();
  endSession();
}

addEventListener('storage', followOtherTabs);
followOtherTabs();
