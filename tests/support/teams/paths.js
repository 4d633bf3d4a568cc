// Paths as under /v1: `/db/` is a database, `/db/doc` a document and `/db/doc/col/` a collection.

export const DATABASE = '/db/';

export const namesOf = (path) => path.split('/').filter(Boolean);

const pathFrom = (names) => `/${names.join('/')}${names.length % 2 === 1 ? '/' : ''}`;

export const isDocument = (path) => !path.endsWith('/');

/** The parent of a database is `/`. */
export const parentOf = (path) => pathFrom(namesOf(path).slice(0, -1));

export const databaseOf = (path) => pathFrom(namesOf(path).slice(0, 1));

/** Whether `path` is `top` or lies below it. */
export const isWithin = (path, top) => `${path}/`.startsWith(isDocument(top) ? `${top}/` : top);

/** The deepest path that both are within. */
export function commonAncestor(one, other) {
  return isWithin(other, one) ? one : commonAncestor(parentOf(one), other);
}

/** A path as replies, events and transactions have it. */
export const relative = (path) => path.slice(databaseOf(path).length - 1);

export const absolute = (path) => DATABASE + path.slice(1);
