// The data that most tests start from.
import { startServer } from './server.js';

/** The content of /v1/db/doc. */
export const OWL = { name: 'barn', prey: ['vole'], nest: { eggs: 2 } };

/** Refuses a document whose `wings` or `nest.eggs` is no integer, or whose `prey` is no strings. */
export const OWL_SCHEMA = {
  type: 'object',
  properties: {
    wings: { type: 'integer' },
    prey: { type: 'array', items: { type: 'string' } },
    nest: { type: 'object', properties: { eggs: { type: 'integer' } } },
  },
};

/** Starts a server with the empty database /v1/db/. */
export async function startWithDatabase(t, options) {
  const server = await startServer(t, options);
  await server.client.must('PUT /v1/db');
  return server;
}

/** Starts a server with /v1/db/doc, and the documents a, b and c in /v1/db/doc/col/. */
export async function startSampleServer(t, options) {
  const server = await startWithDatabase(t, options);
  await server.client.must('PUT /v1/db/doc', OWL);
  await server.client.must('PUT /v1/db/doc/col/');
  for (const name of ['b', 'c', 'a']) await server.client.must(`PUT /v1/db/doc/col/${name}`, {});
  return server;
}

/** The text of both sample collections, metadata included. */
export function readSample(client) {
  const read = async (target) => (await client.send(`GET ${target}`)).text;
  return Promise.all(['/v1/db/', '/v1/db/doc/col/'].map(read));
}

/** The text of a document of exactly `size` bytes. */
export function documentOfSize(size, fields = {}) {
  const bare = JSON.stringify({ ...fields, fill: '' });
  return JSON.stringify({ ...fields, fill: 'x'.repeat(size - bare.length) });
}
