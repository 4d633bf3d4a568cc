// Writing and reading versions under /v1.
import assert from 'node:assert/strict';

import { freshPath } from './directories.js';
import { startSampleServer } from './sample.js';
import { IN_MEMORY, restartServer } from './server.js';

export const revisionOf = ({ headers }) => Number(headers['owl-revision']);

export const revisionNow = async (client) => revisionOf(await client.send('GET /v1/'));

/** Sends a write that has to succeed, and returns its revision. */
export async function commit(client, line, body, options) {
  const reply = await client.send(line, { body, ...options });
  assert.ok(reply.status < 300 && !reply.json?.patchFailed, `${line} got ${reply.text}`);
  return revisionOf(reply);
}

/** A document's history, as `[action, revision]`. */
export async function actionsOf(client, target) {
  const entries = await client.must(`GET ${target}?mode=history`);
  return entries.map(({ action, revision }) => [action, revision]);
}

/** A document's content at a revision, or the status that refuses it. */
export async function contentAt(client, target, revision) {
  const { status, json } = await client.send(`GET ${target}?version=${revision}`);
  return status === 200 ? json.doc : status;
}

export const revertLine = (target, revision) => `POST ${target}?mode=revert&version=${revision}`;

export const startDurableSample = (t) => startSampleServer(t, { flags: { '--data': freshPath() } });

/** The revision of the last change to a document. */
export const lastChange = async (client, target) => (
  Number(JSON.parse((await client.send(`GET ${target}`)).headers.etag))
);

// `settle` comes between a test's writes and its reads, and returns the client to read with.
export const STORAGES = [
  {
    name: 'in memory',
    start: (t) => startSampleServer(t, IN_MEMORY),
    settle: (t, server) => server.client,
  },
  {
    name: 'with --data, after a restart',
    start: startDurableSample,
    settle: async (t, server) => (await restartServer(t, server)).client,
  },
];
