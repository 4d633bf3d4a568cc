// Writing queries, and following their pages.
import assert from 'node:assert/strict';

import { inParallel, range } from './counts.js';
import { pipeline, requestText } from './raw.js';

/** A URL with parameters. One that is an object is sent as JSON. */
export function withQuery(target, parameters) {
  const text = (value) => (typeof value === 'object' ? JSON.stringify(value) : String(value));
  const pairs = Object.entries(parameters).map(([name, value]) => [name, text(value)]);
  return `${target}?${new URLSearchParams(pairs)}`;
}

export const nameOf = ({ path }) => path.split('/').at(-1);

/** Every document of every page. `between` runs after each page but the last. */
export async function readPages(client, first, between = () => {}) {
  const documents = [];
  for (let target = first; ; await between()) {
    const { status, json, headers } = await client.send(`GET ${target}`);
    assert.equal(status, 200, json);
    assert.ok(json.length > 0 || target === first, 'a link leads to more');
    documents.push(...json);
    if (!headers.link) return documents;
    [, target] = headers.link.match(/^<(.*)>; rel="next"$/);
  }
}

/** With --data, writes share a sync only if they come on different connections. */
const FILLING_CONNECTIONS = 16;

/** Stores `count` documents in no fixed order, each given as `[name, content]`. */
export async function fill(server, collection, count, documentFor) {
  const requests = range(count).map((number) => {
    const [name, content] = documentFor(number);
    return requestText(`PUT ${collection}${name}`, { body: JSON.stringify(content) });
  });
  await inParallel(Math.min(count, FILLING_CONNECTIONS), (connection) => {
    const own = requests.filter((_, number) => number % FILLING_CONNECTIONS === connection);
    return pipeline(server, own.length, (number) => own[number]);
  });
}
