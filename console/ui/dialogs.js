// Modal dialogs, and brief notes that need no answer.
import { Watched } from '../lib/watched.js';
import { button, field, form, input } from './controls.js';
import { h } from './dom.js';
import { DraftInput } from './draft-input.js';

/** @import { Child } from './dom.js' */

const TOAST_MS = 3000;
let dialogCount = 0;

/** From the bottom up. All but the last are inert, and so is the page below them. */
export const dialogs = new Watched(/** @type {HTMLDialogElement[]} */ ([]));

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function openDialog(title, ...children) {
  const id = `dialog-${++dialogCount}`;
  const dialog = h('dialog', { 'aria-labelledby': id }, h('h2', { id }, title), ...children);
  dialog.addEventListener('close', () => {
    dialogs.value = dialogs.value.filter((other) => other !== dialog);
    dialog.remove();
  });
  dialog.addEventListener('cancel', () => closeAtOnce(dialog));
  document.body.append(dialog);
  dialog.showModal();
  dialogs.value = [...dialogs.value, dialog];
  return dialog;
}

/**
 * The browser's own `close` event may wait for a frame, and a reply could come before it.
 * @param {HTMLDialogElement} dialog
 */
function closeAtOnce(dialog) {
  dialog.close();
  dialog.dispatchEvent(new Event('close'));
}

export function closeDialogs() {
  dialogs.value.forEach(closeAtOnce);
}

/**
 * Aborts when the dialog closes.
 * @param {HTMLDialogElement} dialog
 */
export function signalOf(dialog) {
  const shown = new AbortController();
  dialog.addEventListener('close', () => shown.abort());
  return shown.signal;
}

/**
 * Closes its dialog with `cancel`, as Escape does and a change of view does not.
 * @param {string} label
 * @param {boolean} [autofocus]
 */
export const closeButton = (label, autofocus) => button(label, {
  autofocus,
  onclick: (event) => event.currentTarget.closest('dialog').dispatchEvent(new Event('cancel')),
});

/**
 * Asks before `action`, and stays open if that fails. A stray Enter cancels.
 * @param {{ title: string, text: Child, verb: string, isHarmless?: boolean }} question
 * @param {(signal: AbortSignal) => Promise<unknown>} action The signal is that of the dialog.
 */
export function confirmThen({ title, text, verb, isHarmless }, action) {
  const yes = button(verb, { type: 'submit', class: isHarmless ? 'primary' : 'danger' });
  const dialog = openDialog(title, form(
    () => action(signal).then(() => dialog.close()),
    h('p', {}, text),
    h('div', { class: 'actions' }, closeButton('Cancel', true), yes),
  ));
  const signal = signalOf(dialog);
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
 * @param {import('../lib/paths.js').Path} parent Where the name is kept as a draft.
 * @param {(name: string, signal: AbortSignal) => Promise<unknown>} create
 */
export function askForName(title, parent, create) {
  const name = new DraftInput(nameInput(true), parent, 'name');
  async function submit() {
    const { value } = name.element;
    await create(value, signal);
    name.settle(value);
    dialog.close();
  }
  const yes = button('Create', { type: 'submit', class: 'primary' });
  const dialog = openDialog(title, form(
    submit,
    field('Name', name.element),
    h('div', { class: 'actions' }, closeButton('Cancel'), yes),
  ));
  const signal = signalOf(dialog);
  dialog.addEventListener('cancel', () => name.reset());
}

/** In the page from the start, or a screen reader would not announce what enters it. */
export const toasts = h('div', { class: 'toasts', role: 'status' });

/** @param {string} text */
export function toast(text) {
  const note = h('div', {}, text);
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), TOAST_MS);
}

export function clearOverlays() {
  closeDialogs();
  toasts.replaceChildren();
}
