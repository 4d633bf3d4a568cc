// Writing queries, and following their pages.
import assert from 'node:assert/strict';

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

/** Stores `count` documents, each given as `[name, content]`. */
export function fill(server, collection, count, documentFor) {
  return pipeline(server, count, (number) => {
    const [name, content] = documentFor(number);
    return requestText(`PUT ${collection}${name}`, { body: JSON.stringify(content) });
  });
}
