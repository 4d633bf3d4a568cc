// Modal dialogs, and brief notes that need no answer.
import { button, field, form, input } from './controls.js';
import { h } from './dom.js';

/** @import { Child } from './dom.js' */

const TOAST_MS = 3000;
let dialogCount = 0;

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function openDialog(title, ...children) {
  const id = `dialog-${++dialogCount}`;
  const dialog = h('dialog', { 'aria-labelledby': id }, h('h2', { id }, title), ...children);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * @param {string} label
 * @param {boolean} [autofocus]
 */
export const closeButton = (label, autofocus) => button(label, {
  autofocus,
  onclick: (event) => event.currentTarget.closest('dialog').close(),
});

/**
 * Asks before `action`, and stays open if that fails. A stray Enter cancels.
 * @param {{ title: string, text: Child, verb: string, isHarmless?: boolean }} question
 * @param {() => Promise<unknown>} action
 */
export function confirmThen({ title, text, verb, isHarmless }, action) {
  const yes = button(verb, { type: 'submit', class: isHarmless ? 'primary' : 'danger' });
  const dialog = openDialog(title, form(
    () => action().then(() => dialog.close()),
    h('p', {}, text),
    h('div', { class: 'actions' }, closeButton('Cancel', true), yes),
  ));
}

/** @param {() => void} discard */
export function confirmDiscard(discard) {
  const text = 'What you typed will be lost.';
  confirmThen({ title: 'Discard your text?', text, verb: 'Discard' }, async () => discard());
}

/**
 * An input that refuses what the API would take for several names.
 * @param {boolean} required
 */
export function nameInput(required) {
  const element = input({ required });
  element.addEventListener('input', () =>
    element.setCustomValidity(element.value.includes('/') ? 'A name cannot hold a slash.' : ''));
  return element;
}

/**
 * @param {string} title
 * @param {(name: string) => Promise<unknown>} create
 */
export function askForName(title, create) {
  const name = nameInput(true);
  const yes = button('Create', { type: 'submit', class: 'primary' });
  const dialog = openDialog(title, form(
    () => create(name.value).then(() => dialog.close()),
    field('Name', name),
    h('div', { class: 'actions' }, closeButton('Cancel'), yes),
  ));
}

/** In the page from the start, or a screen reader would not announce what enters it. */
export const toasts = h('div', { class: 'toasts', role: 'status' });

/** @param {string} text */
export function toast(text) {
  const note = h('div', {}, text);
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), TOAST_MS);
}
