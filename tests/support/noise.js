// Documents that do not compress, so that sizes on disk and in the cache can be predicted.
import { createHash } from 'node:crypto';

import { lines } from './archive.js';
import { numbered, range } from './counts.js';

/** `length` characters that depend on the seed alone. */
export function noise(seed, length) {
  const hash = createHash('shake256', { outputLength: length });
  return hash.update(String(seed)).digest('base64url').slice(0, length);
}

/** The content of /v1/db/n000…N, with `size` characters of noise. */
export const noisyDocument = (n, size) => ({ n, noise: noise(n, size) });

export const noisyTarget = (n) => `/v1/db/${numbered(n)}`;

/** The text of an import of `count` such documents. */
export const noisyLines = (count, size) => lines(
  { path: '/db/' },
  ...range(count).map((n) => ({ path: `/db/${numbered(n)}`, doc: noisyDocument(n, size) })),
);
