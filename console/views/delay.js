// What keeps requests waiting: the server, or a login that has ended.
import { connection } from '../api/connection.js';
import { session } from '../api/session.js';
import { Watched } from '../lib/watched.js';
import { h } from '../ui/dom.js';

const WARNINGS = {
  answering: '',
  silent: 'The server does not answer. Waiting for it…',
  unreachable: 'The server cannot be reached. Reconnecting…',
};

/** What a request would have to wait for. Empty if there is nothing. */
export const delay = new Watched('');

function updateDelay() {
  if (connection.value !== 'answering') delay.value = 'Waiting for the server…';
  else delay.value = session.value?.hasExpired ? 'Waiting for your login…' : '';
}
connection.watch(updateDelay);
session.watch(updateDelay);

/** @param {AbortSignal} signal */
export function connectionBanner(signal) {
  const banner = h('div', { class: 'offline', role: 'alert' });
  connection.watch((state) => {
    banner.textContent = WARNINGS[state];
    banner.hidden = state === 'answering';
  }, signal);
  return banner;
}
