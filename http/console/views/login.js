import { describeServer, expected, logIn, logOut } from '../api/client.js';
import { session } from '../api/session.js';
import { forgetDrafts, hasDrafts } from '../lib/drafts.js';
import { repeat } from '../lib/timing.js';
import { button, field, form, input } from '../ui/controls.js';
import { confirmThen, openDialog } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';

const RETRY_MS = 2000;

/**
 * @param {string} user
 * @param {AbortSignal} signal
 * @param {HTMLElement} [otherAction]
 */
function loginForm(user, signal, otherAction) {
  const name = input({ required: true, value: user, autocomplete: 'username', autofocus: true });
  const password = input({ type: 'password', autocomplete: 'current-password' });
  const passwordField = field('Password', password);
  const hint = h('p', { class: 'muted' });
  passwordField.hidden = true;

  async function adapt() {
    const { wantsPassword } = await describeServer();
    passwordField.hidden = !wantsPassword;
    password.required = wantsPassword;
    hint.textContent = wantsPassword ? '' : 'This server takes any name, and no password.';
  }
  // Again and again, since the server may be away now and come back with other settings.
  const attempt = () => adapt().catch((error) => (hint.textContent = expected(error).message));
  repeat(attempt, RETRY_MS, signal);

  return form(
    () => logIn(name.value, password.required ? password.value : undefined),
    field('User name', name), passwordField, hint,
    h('div', { class: 'actions' }, otherAction,
      button('Log in', { type: 'submit', class: 'primary' })),
  );
}

/**
 * @param {HTMLElement} root
 * @param {AbortSignal} signal
 */
export function loginPage(root, signal) {
  document.title = 'Log in · OwlDB';
  root.append(h('main', { class: 'login' }, h(
    'div', { class: 'card' },
    h('img', { src: 'owl.svg', alt: '' }), h('h1', {}, 'Log in to OwlDB'), loginForm('', signal),
  )));
  root.querySelector('input')?.focus();
}

/** @param {string} user */
export function askToLogInAgain(user) {
  const asking = new AbortController();
  const dialog = openDialog(
    'Log in again',
    h('p', {}, 'Your login has ended, or the server has restarted. What you typed is still here.'),
    loginForm(user, asking.signal, button('Log out', { onclick: leave })),
  );
  // Escape would leave a page on which nothing works.
  dialog.setAttribute('closedby', 'none');
  dialog.addEventListener('close', () => {
    asking.abort();
    if (session.value?.hasExpired) askToLogInAgain(user);
  });
  session.until((now) => !now?.hasExpired).then(() => dialog.close());
}

export function leave() {
  const forgetAndLogOut = () => {
    forgetDrafts();
    return logOut();
  };
  const question = { title: 'Log out?', text: 'Your unsaved edits will be lost.', verb: 'Log out' };
  if (hasDrafts()) confirmThen(question, forgetAndLogOut);
  else forgetAndLogOut();
}
