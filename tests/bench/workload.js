// The data that every scenario uses.
import { MiB, numbered, range } from '../support/counts.js';

export const CONNECTIONS = 64;

export const NAMES = range(10_000).map(numbered);

export const SCHEMA = {
  type: 'object',
  required: ['author', 'text', 'likes'],
  properties: {
    author: { type: 'string' },
    text: { type: 'string', maxLength: 1000 },
    likes: { type: 'integer', minimum: 0 },
    pinned: { type: 'boolean' },
    tags: { type: 'array', items: { type: 'string' } },
  },
};

/**
 * A post of 230 bytes, for a name made by `numbered`. It holds one `~`, by which event_load counts.
 * @param {string} name
 */
export const documentFor = (name) => JSON.stringify({
  author: `~${name}`,
  text: 'Two barn owls hunted along the hedge at dusk, and the smaller one took a vole back to ' +
    'the old hollow oak before the rain came in over the hills.',
  likes: 42,
  pinned: false,
  tags: ['owls', 'sightings'],
});

/** A post with as many replies as fit in `bytes`, which by default is the largest body allowed. */
export function largeDocument(bytes = 16 * MiB) {
  const post = JSON.parse(documentFor(NAMES[0]));
  const replies = Array(Math.floor(bytes / (documentFor(NAMES[0]).length + 1)) - 2).fill(post);
  return JSON.stringify({ ...post, replies });
}
