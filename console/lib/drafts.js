// Unsaved text, which outlives a change of view, a reload of the tab and a new login of its author.
import { keyOf } from './paths.js';
import { recall, remember } from './storage.js';

/** @import { Path } from './paths.js' */
/**
 * An edit has the `etag` that it started from, and a new document its `name`.
 * @typedef {{ text: string, etag?: string, name?: string }} Draft
 */

/** @type {Map<string, Draft>} */
const drafts = new Map(recall('sessionStorage', 'drafts'));
/** @type {string | null} */
let author = recall('sessionStorage', 'author');
/** Only changes are stored, so a page that the Back button restores overwrites nothing newer. */
let isStored = true;

addEventListener('beforeunload', (event) => {
  store();
  if (!isStored && drafts.size > 0) event.preventDefault();
});
document.addEventListener('visibilitychange', store);

function store() {
  isStored ||= remember('sessionStorage', 'drafts', [...drafts]);
}

/**
 * No name is empty, so two slashes cannot be part of a path.
 * @param {Path} path
 * @param {string} [field]
 */
const draftKey = (path, field) => (field ? `${keyOf(path)}//${field}` : keyOf(path));

/**
 * @param {Path} path
 * @param {string} [field] Names an input of the path's view. Without it, the editor is meant.
 */
export const draftOf = (path, field) => drafts.get(draftKey(path, field));

/**
 * @param {Path} path
 * @param {Draft | undefined} draft
 * @param {string} [field]
 */
export function setDraft(path, draft, field) {
  if (draft) drafts.set(draftKey(path, field), draft);
  else drafts.delete(draftKey(path, field));
  isStored = false;
}

export const hasDrafts = () => drafts.size > 0;

/** @param {string} user */
export const hasDraftsOfOther = (user) => hasDrafts() && author !== user;

/** @param {string | null} user */
function setAuthor(user) {
  author = user;
  remember('sessionStorage', 'author', user);
}

export function forgetDrafts() {
  drafts.clear();
  isStored = false;
  store();
  setAuthor(null);
}

/**
 * Makes `user` the author of the drafts to come, and forgets those of anybody else.
 * @param {string} user
 */
export function claimDrafts(user) {
  if (author !== null && author !== user) forgetDrafts();
  setAuthor(user);
}
