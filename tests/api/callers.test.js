// Every route and mode, against every kind of caller, under rules that judge each document alone.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  ADMIN, ask, assertHidesExistence, assertShowsNothing, fill, ROWS, SECRET,
} from '../support/callers.js';
import { freshPath } from '../support/directories.js';
import { startRuledServer } from '../support/rules.js';
import { restartServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const OWN = { owner: '$user' };
const MADE = { '@createdBy': '$user' };
const RULES = [
  { match: '/db/**', read: OWN, create: OWN, update: OWN, delete: MADE },
  { match: '/db/*/c/', users: ['alice'], create: true, admin: true },
  { match: '/wood:owls/*', read: OWN, write: OWN },
];

/** Tokens of alice's that no longer hold. The server that it returns gives out lasting ones. */
async function withDeadTokens(t, first) {
  const brief = await restartServer(t, first, { '--token-ttl': '100ms' });
  const expired = await brief.client.login('alice');
  await until('expiry', async () =>
    (await brief.client.send('GET /v1/', { token: expired })).status === 401);
  const server = await restartServer(t, brief, { '--token-ttl': '1h' });
  const loggedOut = await server.client.login('alice');
  await server.client.must('DELETE /auth', '', { token: loggedOut });
  return { server, strangers: { none: null, expired, 'logged out': loggedOut } };
}

describe('nothing forbidden shows', () => {
  it('to any caller, on any route', async (t) => {
    const ruled = await startRuledServer(t, RULES, { flags: { '--data': freshPath() } });
    const { server: { client }, strangers } = await withDeadTokens(t, ruled.server);
    const complete = await fill(client);
    let shownToOwner = 0;
    for (const [template, rank, allowedStatus, otherStatus, body] of ROWS) {
      const line = complete(template);
      for (const [kind, token] of Object.entries({ ...strangers, other: TOKENS.bob })) {
        const reply = await ask(client, line, { body, token });
        const expected = kind === 'other' ? otherStatus : 401;
        assert.equal(reply.status, expected, `${line} by ${kind}: ${reply.text}`);
        assertShowsNothing(reply, line, body);
      }
      const { status, text } = await ask(client, line, { body });
      assert.equal(status, rank === ADMIN ? 403 : allowedStatus, `${line} by the owner: ${text}`);
      shownToOwner += text.includes(SECRET);
    }
    assert.ok(shownToOwner > 20, `the owner saw the secret ${shownToOwner} times`);
  });

  it('not even whether a document exists', async (t) => {
    const { alice, bob } = await startRuledServer(t, RULES);
    await assertHidesExistence(bob, await fill(alice));
  });
});
