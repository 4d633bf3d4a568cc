// Paths, and their URLs in the API and in the console.

/**
 * A database's name, then those of documents and collections in turn. Empty for the server.
 * @typedef {readonly string[]} Path
 * @typedef {Record<string, string | number | undefined>} Parameters
 * @typedef {{ page: string, path: Path, parameters: URLSearchParams }} Route
 */

/** @param {Path} path */
export const isCollection = (path) => path.length % 2 === 1;

/** @param {Path} path */
export function kindOf(path) {
  if (path.length === 1) return 'database';
  return isCollection(path) ? 'collection' : 'document';
}

/** @param {Path} path */
export const nameOf = (path) => path[path.length - 1];

/** @param {Path} path */
export const parentOf = (path) => path.slice(0, -1);

/** @param {Path} path */
export const keyOf = (path) => path.join('/');

/** @param {Parameters} parameters */
function queryOf(parameters) {
  const pairs = Object.entries(parameters)
    .filter(([, value]) => value !== undefined && value !== '')
    .map(([name, value]) => `${name}=${encodeURIComponent(String(value))}`);
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}

/**
 * @param {Path} path
 * @param {string} slash
 */
const encode = (path, slash) =>
  path.map(encodeURIComponent).join(slash) + (isCollection(path) ? slash : '');

/**
 * @param {Path} path
 * @param {Parameters} [parameters]
 */
export function apiUrl(path, parameters = {}) {
  // A browser resolves the segments "." and "..", even when encoded. To it, %2F ends no segment.
  const slash = path.some((name) => name === '.' || name === '..') ? '%2F' : '/';
  return `/v1/${encode(path, slash)}${queryOf(parameters)}`;
}

/**
 * @param {Path} path
 * @param {Parameters} [parameters]
 */
export const linkTo = (path, parameters = {}) =>
  (path.length > 0 ? `#/data/${encode(path, '/')}${queryOf(parameters)}` : '#/');

/**
 * @param {string} hash
 * @returns {Route}
 */
export function parseRoute(hash) {
  const [, place, query] = /^#?([^?]*)(.*)$/s.exec(hash) ?? [];
  const [page = 'data', ...names] = place.split('/').filter(Boolean);
  const parameters = new URLSearchParams(query);
  try {
    const path = names.flatMap((name) => decodeURIComponent(name).split('/')).filter(Boolean);
    return { page, path, parameters };
  } catch {
    return { page: 'malformed', path: [], parameters };
  }
}
