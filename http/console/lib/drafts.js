// Unsaved text, which outlives a change of view and a reload of the tab.
import { keyOf } from './paths.js';
import { recall, remember } from './storage.js';

/** @import { Path } from './paths.js' */
/**
 * An edit has the `etag` that it started from, and a new document its `name`.
 * @typedef {{ text: string, etag?: string, name?: string }} Draft
 */

/** @type {Map<string, Draft>} */
const drafts = new Map(recall('sessionStorage', 'drafts'));

addEventListener('beforeunload', (event) => {
  if (!store() && drafts.size > 0) event.preventDefault();
});
document.addEventListener('visibilitychange', store);

function store() {
  return remember('sessionStorage', 'drafts', [...drafts]);
}

/** @param {Path} path */
export const draftOf = (path) => drafts.get(keyOf(path));

/**
 * @param {Path} path
 * @param {Draft | undefined} draft
 */
export function setDraft(path, draft) {
  if (draft) drafts.set(keyOf(path), draft);
  else drafts.delete(keyOf(path));
}

export const hasDrafts = () => drafts.size > 0;

export function forgetDrafts() {
  drafts.clear();
  store();
}
