// The login page, the banner that renews a login, and logging out.
import { logIn, logOut } from '../api/auth.js';
import { describeServer, expected } from '../api/client.js';
import { session } from '../api/session.js';
import { hideAddress, replaceAddress } from '../lib/address.js';
import { forgetDrafts, hasDrafts, hasDraftsOfOther } from '../lib/drafts.js';
import { latestOnly, repeat } from '../lib/timing.js';
import { legible } from '../lib/words.js';
import { button, field, form, input } from '../ui/controls.js';
import { confirmThen } from '../ui/dialogs.js';
import { fill, h, slot } from '../ui/dom.js';
import { connectionBanner } from './delay.js';

const RETRY_MS = 2000;

/**
 * @param {string} user Whose login has ended, if anybody's.
 * @param {AbortSignal} signal
 */
function loginForm(user, signal) {
  const name = input({ required: true, value: user, autocomplete: 'username', oninput: warn });
  const password = input({ type: 'password', autocomplete: 'current-password' });
  const passwordField = field('Password', password);
  const hint = h('p', { class: 'muted' });
  const warning = h('p', { class: 'problem', role: 'alert' });
  passwordField.hidden = true;

  function warn() {
    const author = user === '' ? 'the last user' : legible(user);
    const text = `Another name discards what ${author} has not saved.`;
    fill(warning, hasDraftsOfOther(name.value) && text);
  }

  async function adapt() {
    const { wantsPassword } = await describeServer();
    passwordField.hidden = !wantsPassword;
    password.required = wantsPassword;
    hint.textContent = wantsPassword ? '' : 'This server takes any name, and no password.';
  }
  // Again and again, since the server may be away now and come back with other settings.
  repeat(() => adapt().catch(expected), RETRY_MS, signal);

  const credentials = () =>
    ({ username: name.value, password: password.required ? password.value : undefined });
  return form(
    () => logIn(credentials(), signal),
    field('User name', name), passwordField, hint, warning,
    h('div', { class: 'actions' }, button('Log in', { type: 'submit', class: 'primary' })),
  );
}

/**
 * @param {HTMLElement} root
 * @param {AbortSignal} signal
 */
export function loginPage(root, signal) {
  document.title = 'Log in · OwlDB';
  hideAddress();
  root.append(h('main', { class: 'login' }, connectionBanner(signal), h(
    'div', { class: 'card' },
    h('img', { src: 'owl.svg', alt: '' }), h('h1', {}, 'Log in to OwlDB'), loginForm('', signal),
  )));
  // With drafts, another tab has ended the login, and their author may still be typing.
  if (!hasDrafts()) root.querySelector('input')?.focus();
}

/**
 * Asks for a new login whenever there is need. It is no dialog and never takes the focus, so that
 * typing goes on where it was. When it goes, it gives back the focus that it was given.
 * @param {string} user
 * @param {AbortSignal} signal
 */
export function loginBanner(user, signal) {
  const { element, show } = slot();
  const text = 'Your login has ended, or the server has restarted. What you typed is still here.';
  const draw = latestOnly((asking) => show(asking, () => session.value?.hasExpired && h(
    'section', { class: 'expired', 'aria-label': 'Log in again' },
    h('div', { role: 'alert' }, h('h2', {}, 'Log in again'), h('p', {}, text)),
    loginForm(user, asking),
  )), signal);
  /** @type {HTMLElement | undefined} */
  let origin;
  element.addEventListener('focusin', ({ relatedTarget: from }) => {
    if (from instanceof HTMLElement && !element.contains(from)) origin = from;
  });
  session.watch(() => {
    const hadFocus = element.contains(document.activeElement);
    draw();
    if (hadFocus) origin?.focus();
  }, signal);
  return element;
}

export function leave() {
  async function forgetAndLogOut() {
    forgetDrafts();
    replaceAddress('#/');
    logOut();
  }
  const text = 'What you typed and have not saved will be lost.';
  if (hasDrafts()) confirmThen({ title: 'Log out?', text, verb: 'Log out' }, forgetAndLogOut);
  else forgetAndLogOut();
}
