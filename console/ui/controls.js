// Buttons, fields, forms, and what stands in for content.
import { expected } from '../api/client.js';
import { h } from './dom.js';
import { icon } from './icons.js';

/** @import { ApiError } from '../api/client.js' */
/** @import { Attributes, Child } from './dom.js' */
/** @import { IconName } from './icons.js' */

/**
 * @param {string} label
 * @param {Attributes & { icon?: IconName }} [attributes] With `href`, it is a link.
 */
export function button(label, { icon: name, ...attributes } = {}) {
  const rest = { ...attributes, class: `button ${attributes.class ?? ''}` };
  const content = [name && icon(name), h('span', {}, label)];
  if (attributes.href) return h('a', rest, ...content);
  return h('button', { type: 'button', ...rest }, ...content);
}

/** @param {Attributes} [attributes] */
export const input = (attributes) =>
  h('input', { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes });

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export const field = (label, control) =>
  h('label', { class: 'field' }, h('span', {}, label), control);

/**
 * A form that is submitted once at a time, and shows the server's refusal above its last child.
 * @param {() => Promise<unknown>} action
 * @param {Child[]} children
 */
export function form(action, ...children) {
  const problem = h('p', { class: 'problem', role: 'alert' });
  const element = h('form', { onsubmit }, ...children.slice(0, -1), problem, children.at(-1));

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    problem.textContent = '';
    await action().catch((error) => (problem.textContent = expected(error).message));
    element.ariaBusy = null;
  }
  return element;
}

/**
 * @param {IconName} name
 * @param {string} title
 * @param {string} text
 * @param {Child[]} actions
 */
export const placeholder = (name, title, text, ...actions) => h(
  'div', { class: 'placeholder' },
  icon(name), h('h2', {}, title), h('p', {}, text), h('div', { class: 'actions' }, ...actions),
);

export const loading = () => h(
  'div', { class: 'placeholder loading', role: 'status' },
  h('span', { class: 'spinner' }), 'Loading…',
);

/** @type {Record<number, string>} */
const TITLES = {
  0: 'Waiting for the server',
  400: 'The server refused this',
  403: 'You may not see this',
  404: 'Nothing is here',
  410: 'History no longer reaches this',
};

/** @param {ApiError} error */
export const failure = ({ status, message }) =>
  placeholder('warning', TITLES[status] ?? 'Something went wrong', message);
