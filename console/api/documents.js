// Reading and watching documents, whose contents stay text so that numbers keep their digits.
import { format } from '../json/format.js';
import { apiUrl } from '../lib/paths.js';
import { expected, send } from './client.js';
import { whenAnswering } from './connection.js';
import { follow } from './stream.js';

/** @import { Path } from '../lib/paths.js' */
/**
 * @typedef {object} Meta
 * @property {number} createdAt
 * @property {string} createdBy
 * @property {number} lastModifiedAt
 * @property {string} lastModifiedBy
 * @typedef {{ text: string, etag: string, meta: Meta }} Version
 * @typedef {'create' | 'update' | 'delete'} Action
 * @typedef {{ revision: number, action: Action, at: number, by: string }} Change
 */

/**
 * Splits `{"path":…,"doc":…,"meta":…}`. Neither mark can occur within a string, where a quote is
 * escaped.
 * @param {string} envelope
 * @returns {{ name: string, text: string, meta: Meta }}
 */
export function unwrap(envelope) {
  const [DOC, META] = [',"doc":', ',"meta":'];
  const [start, end] = [envelope.indexOf(DOC), envelope.lastIndexOf(META)];
  const { path, meta } = JSON.parse(envelope.slice(0, start) + envelope.slice(end));
  return { name: lastName(path), text: envelope.slice(start + DOC.length, end), meta };
}

/** @param {string} path As in an event. Empty for a collection. */
export const lastName = (path) => path.slice(path.lastIndexOf('/') + 1);

/**
 * @param {Path} path
 * @param {AbortSignal} signal
 * @param {number} [version]
 * @returns {Promise<Version | null>} Null if there is no such document.
 */
export async function readDocument(path, signal, version) {
  try {
    const reply = await send('GET', apiUrl(path, { version }), { signal });
    const { text, meta } = unwrap(reply.text);
    return { text: format(text), etag: reply.headers.get('ETag') ?? '', meta };
  } catch (error) {
    if (expected(error).status === 404) return null;
    throw error;
  }
}

/**
 * The headers of a write that must replace exactly this version, or with none, nothing.
 * @param {string | undefined} etag
 * @returns {Record<string, string>}
 */
export const onlyOver = (etag) => (etag ? { 'If-Match': etag } : { 'If-None-Match': '*' });

/**
 * Calls `onChange` whenever the document may have changed, gone or come back, or a read of it may
 * have failed.
 * @param {Path} path
 * @param {() => void} onChange
 * @param {AbortSignal} signal
 */
export function watchDocument(path, onChange, signal) {
  const url = apiUrl(path, { mode: 'subscribe' });
  follow({ url: () => url, onEvent: () => onChange(), onError: () => onChange() }, signal);
  whenAnswering(onChange, signal);
}

/**
 * @param {Path} path
 * @param {AbortSignal} signal
 * @returns {Promise<Change[]>} Oldest first.
 */
export async function readHistory(path, signal) {
  const pages = [];
  for (let query = '?mode=history'; query;) {
    const { text, headers } = await send('GET', apiUrl(path) + query, { signal });
    pages.push(JSON.parse(text));
    // Only the query, since a browser would resolve a name of dots in the link's path.
    query = /(\?[^>]*)>; rel="next"/.exec(headers.get('Link') ?? '')?.[1] ?? '';
  }
  return pages.flat();
}
