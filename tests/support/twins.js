// Two collections with the same documents, of which one has indexes.
import assert from 'node:assert/strict';

import { nameOf } from './queries.js';
import { startWithDatabase } from './sample.js';

export const PLAIN = '/v1/db/doc/plain/';
export const INDEXED = '/v1/db/doc/indexed/';

/**
 * Each document has its name as `id`. Half of the indexes are built from the documents, and half
 * are kept up as they arrive.
 */
export async function startTwins(t, documents, indexedPaths) {
  const { client } = await startWithDatabase(t);
  for (const target of ['/v1/db/doc', PLAIN, INDEXED]) await client.must(`PUT ${target}`, {});
  const index = async (parity) => {
    for (const path of indexedPaths.filter((_, position) => position % 2 === parity)) {
      await client.must(`PUT ${INDEXED}?mode=index&field=${path}`);
    }
  };
  await index(0);
  for (const { id, ...document } of documents) {
    await Promise.all([PLAIN, INDEXED].map((twin) => client.must(`PUT ${twin}${id}`, document)));
  }
  await index(1);
  return client;
}

/** The result, each document with its name as `id`, once both twins have given the same. */
export async function askTwins(client, parameters) {
  const query = new URLSearchParams(parameters);
  const [plain, indexed] = await Promise.all([PLAIN, INDEXED].map(async (twin) => {
    const entries = await client.must(`GET ${twin}?${query}`);
    return entries.map((entry) => ({ id: nameOf(entry), ...entry.doc }));
  }));
  assert.deepEqual(indexed, plain, `indexes change the result of ${JSON.stringify(parameters)}`);
  return plain;
}

export const idsOf = (documents) => documents.map(({ id }) => id);
