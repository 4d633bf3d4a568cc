// One document: its editor, its metadata and its collections.
import { expected, getJson } from '../api/client.js';
import { readDocument, watchDocument } from '../api/documents.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { repeat } from '../lib/timing.js';
import { instant, legible } from '../lib/words.js';
import { button, failure, loading, placeholder } from '../ui/controls.js';
import { h, slot } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { Edit } from './edit.js';
import { deleteButton, documentTabs, newCollectionButton, page } from './page.js';
import { snippetsButton } from './snippets.js';

/** @import { Version } from '../api/documents.js' */
/** @import { Path } from '../lib/paths.js' */

const POLL_MS = 3000;
/** A browser takes seconds to lay out a textarea of more characters. */
const LARGE = 500_000;

/** @type {import('./shell.js').View} */
export function documentView({ path }, signal) {
  const [content, facts] = [slot(), slot(h('dl'))];
  const collections = slot(h('div', { class: 'entries' }));
  const edit = Edit.open(path, () => reload(), signal);
  const remove = deleteButton(path, () => edit.stored?.etag);
  const side = h(
    'div', { class: 'side' },
    h('section', { class: 'card' },
      h('h2', {}, 'Collections'), collections.element, newCollectionButton(path)),
    h('section', { class: 'card' }, h('h2', {}, 'Details'), facts.element),
  );
  let isOpened = false;

  function showEditor() {
    isOpened = true;
    content.show('editor', () => h('div', { class: 'document' }, edit.element, side));
  }

  async function read() {
    try {
      const version = await edit.refresh(() => readDocument(path, signal));
      side.hidden = remove.hidden = !version;
      if (version) facts.show(version.etag, () => factsOf(version));
      if (!version && !edit.isDirty) content.show('missing', () => missing(path));
      else if (isOpened || !version || version.text.length <= LARGE) showEditor();
      else content.show('large', () => large(showEditor));
    } catch (caught) {
      const error = expected(caught);
      const keepsEditor = edit.isDirty || (error.status === 0 && edit.stored);
      if (!keepsEditor) content.show(error.message, () => failure(error));
    }
  }

  // No stream tells of new collections.
  async function readCollections() {
    /** @type {string[]} */
    const names = await getJson(apiUrl(path, { mode: 'collections' }), signal);
    collections.show(JSON.stringify(names), () => (names.length > 0
      ? names.map((name) => collectionLink([...path, name], name))
      : h('p', { class: 'muted' }, 'None yet.')));
  }

  side.hidden = remove.hidden = true;
  if (edit.hasText) showEditor();
  else content.show('loading', loading);
  const reload = repeat(read, Infinity, signal);
  watchDocument(path, reload, signal);
  repeat(() => readCollections().catch(expected), POLL_MS, signal);

  const actions = [snippetsButton(() => ({ url: apiUrl(path), isLive: true })), remove];
  return page({ path, actions }, documentTabs(path, 'Document'), content.element);
}

/** @param {Path} path */
const missing = (path) => placeholder(
  'document', 'There is no such document', 'If it was deleted, its history can bring it back.',
  button('See its history', { icon: 'history', href: linkTo(path, { view: 'history' }) }),
);

/** @param {() => void} onclick */
const large = (onclick) => placeholder(
  'document', 'This document is large', 'The editor will be slow, and the tab may stall.',
  button('Open it anyway', { onclick }),
);

/**
 * @param {Path} path
 * @param {string} name
 */
const collectionLink = (path, name) =>
  h('a', { href: linkTo(path) }, icon('collection'), h('span', { class: 'name' }, legible(name)));

/** @param {Version} version */
const factsOf = ({ meta, etag }) => Object.entries({
  Modified: `${instant(meta.lastModifiedAt)}\nby ${legible(meta.lastModifiedBy)}`,
  Created: `${instant(meta.createdAt)}\nby ${legible(meta.createdBy)}`,
  Revision: etag.replace(/\D/g, ''),
}).flatMap(([term, value]) => [h('dt', {}, term), h('dd', {}, value)]);
