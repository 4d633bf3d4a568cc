// Writing and reading versions under /v1.
import assert from 'node:assert/strict';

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
