// Servers with --rules.
import assert from 'node:assert/strict';
import fs from 'node:fs';

import { atEnd } from './cleanup.js';
import { Client } from './client.js';
import { toBytes } from './encodings.js';
import { freshPath } from './directories.js';
import { startServer } from './server.js';

const ADMIN_RULE = { match: '/**', users: ['admin'], read: true, write: true, admin: true };

/** A client of its own for a user. It is disconnected when test `t` ends. */
export async function clientOf(t, server, user) {
  const client = new Client(server, await server.client.login(user));
  atEnd(t, () => client.disconnect());
  return client;
}

/**
 * A server where `admin` may do everything, and others what `rules` allow. It has the database
 * /db. `reload(rules)` replaces them.
 */
export async function startRuledServer(t, rules, { flags, ...options } = {}) {
  const file = freshPath();
  fs.writeFileSync(file, toBytes([ADMIN_RULE, ...rules]));
  const server = await startServer(t, { ...options, flags: { '--rules': file, ...flags } });
  const [admin, alice, bob] = await Promise.all(
    ['admin', 'alice', 'bob'].map((user) => clientOf(t, server, user)),
  );
  await admin.must('PUT /v1/db');
  async function reload(next) {
    const fromLine = server.lines.length;
    fs.writeFileSync(file, toBytes([ADMIN_RULE, ...next]));
    server.signal('SIGHUP');
    await server.until('the reload', () =>
      server.logged('reloaded', fromLine).some(({ what }) => what === 'rules'));
  }
  return { server, file, admin, alice, bob, reload };
}

/** Sends each `[client, line, status, body]` in turn. */
export async function expectStatuses(steps) {
  for (const [client, line, status, body] of steps) {
    const reply = await client.send(line, { body });
    assert.equal(reply.status, status, `${line} got ${reply.status} ${reply.text}`);
  }
}
