// The page that creates a server's first administrator. The link in the server's log leads here.
import { logIn } from '../api/auth.js';
import { button, field, form, input } from '../ui/controls.js';
import { h } from '../ui/dom.js';
import { connectionBanner } from './delay.js';

/**
 * @param {HTMLElement} root
 * @param {string} setup The code.
 * @param {() => void} close Called once the new user is logged in, or on Cancel.
 * @param {AbortSignal} signal
 */
export function setupPage(root, setup, close, signal) {
  const name = input({ required: true, autocomplete: 'username' });
  const password = input({ required: true, type: 'password', autocomplete: 'new-password' });
  const create = () =>
    logIn({ username: name.value, password: password.value, setup }, signal).then(close);

  document.title = 'Set up · OwlDB';
  root.append(h('main', { class: 'login' }, connectionBanner(signal), h(
    'div', { class: 'card' },
    h('img', { src: 'owl.svg', alt: '' }), h('h1', {}, 'Create the first administrator'),
    form(
      create, field('User name', name), field('Password', password),
      h('p', { class: 'muted' }, 'This user may do everything. A password has at least 8 bytes.'),
      h('div', { class: 'actions' },
        button('Cancel', { onclick: close }),
        button('Create', { type: 'submit', class: 'primary' })),
    ),
  )));
  name.focus();
}
