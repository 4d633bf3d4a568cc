// Every route and mode, against every kind of caller.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { readReply } from '../support/client.js';
import { freshPath } from '../support/directories.js';
import { startRuledServer } from '../support/rules.js';
import { restartServer } from '../support/server.js';
import { EventStream } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const SECRET = 'under-the-oak';
const ID = 'abcdef000000000000000001';
const ENTITY = { _id: { $oid: ID }, owner: 'alice', secret: SECRET };
const DOC = '/v1/db/hers';
const OWN = { owner: '$user' };
const MADE = { '@createdBy': '$user' };
const RULES = [
  { match: '/db/**', read: OWN, create: OWN, update: OWN, delete: MADE },
  { match: '/db/*/c/', users: ['alice'], create: true, admin: true },
  { match: '/wood:owls/*', read: OWN, write: OWN },
];
const MINE = { owner: 'alice', secret: SECRET };
const AS_JSON = { 'Content-Type': 'application/json' };
const step = (method, path, body) => [{ method, path, body }];

// [request, the owner's status, another user's, body]. REV and RECORD are filled in.
const ROWS = [
  ['GET /v1/', 200, 200],
  ['GET /v1/db/', 200, 200],
  ['GET /v1/db/?interval=[a,z]&sort=secret&limit=1&fields=secret', 200, 200],
  [`GET /v1/db/?mode=count&filter={"secret":"${SECRET}"}`, 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision', 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&depth=all', 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&sort=secret&limit=3', 200, 200],
  ['GET /v1/db/?mode=subscribe&since=REV&depth=all', 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&also=/hers', 200, 403],
  [`GET ${DOC}`, 200, 403],
  [`HEAD ${DOC}`, 200, 403],
  [`GET ${DOC}?mode=subscribe&ids=revision`, 200, 403],
  [`GET ${DOC}?mode=subscribe&since=REV`, 200, 200],
  [`GET ${DOC}?mode=collections`, 200, 403],
  [`GET ${DOC}?mode=history`, 200, 403],
  [`GET ${DOC}?version=REV`, 200, 403],
  [`GET ${DOC}/c/`, 200, 200],
  [`GET ${DOC}/c/?mode=count`, 200, 200],
  [`GET ${DOC}/c/?mode=subscribe&ids=revision`, 200, 200],
  [`GET ${DOC}/c/?mode=explain`, 200, 403],
  [`GET ${DOC}/c/?mode=index`, 200, 403],
  [`PUT ${DOC}/c/?mode=index&field=secret`, 201, 403],
  [`DELETE ${DOC}/c/?mode=index&field=secret`, 204, 403],
  [`PUT ${DOC}`, 200, 403, MINE],
  [`PUT ${DOC}`, 400, 400, '{'],
  [`PUT ${DOC}?mode=nooverwrite`, 412, 403, MINE],
  [`PATCH ${DOC}`, 200, 403, []],
  [`POST ${DOC}?mode=revert&version=REV`, 200, 403],
  [`POST ${DOC}/c/`, 201, 403, MINE],
  [`PUT ${DOC}/c/`, 400, 403],
  ['POST /v1/db/?mode=transaction', 200, 403, step('GET', '/hers')],
  ['POST /v1/db/?mode=transaction', 200, 403, step('PUT', '/hers', MINE)],
  ['POST /v1/db/?mode=transaction', 200, 403, step('PATCH', '/hers', [])],
  [`GET /crud/retrieve/wood/owls/_id/${ID}`, 200, 417],
  [`GET /crud/retrieve/wood/owls/secret/${SECRET}`, 200, 200],
  ['POST /crud/query/wood/owls', 200, 200, { query: {} }],
  ['POST /crud/create/wood/owls', 417, 403, ENTITY],
  ['POST /crud/update/wood/owls', 200, 200, { filter: {}, update: { n: 1 } }],
  [`PUT /crud/update/wood/owls/${ID}`, 200, 403, ENTITY],
  [`PATCH /crud/update/wood/owls/${ID}`, 200, 403, { _id: ENTITY._id, n: 2 }],
  ['POST /crud/replace/wood/owls', 200, 417, { filter: {}, replace: ENTITY }],
  [`GET /version/history/list/wood/owls/${ID}`, 200, 403],
  ['GET /version/history/document/RECORD', 200, 403],
  ['GET /version/history/entity/RECORD', 200, 403],
  [`PUT /version/history/revert/RECORD/wood/owls/${ID}`, 200, 403],
  [`DELETE /crud/delete/wood/owls/${ID}`, 200, 403],
  ['GET /resources/nest', 200, 403],
  ['GET /resources/nest/_meta/_changes', 200, 403],
  ['PUT /resources/nest', 201, 403, MINE],
  ['POST /resources/nest', 201, 403, MINE],
  ['DELETE /resources/nest', 204, 403],
  ['POST /v1/db/?mode=transaction', 200, 403, step('DELETE', '/hers/c/known')],
  [`DELETE ${DOC}/c/`, 204, 403],
  [`DELETE ${DOC}`, 204, 403],
  [`GET ${DOC}?mode=history`, 200, 403],
  ['DELETE /v1/db', 403, 403],
];

/** A stream's text is its opening. */
async function ask(client, line, options) {
  const response = await client.open(line, { headers: AS_JSON, ...options });
  if (response.headers['content-type'] !== 'text/event-stream') return readReply(response);
  const stream = new EventStream(response, { byRevision: true });
  const text = JSON.stringify((await stream.takeOpening()).map(({ data }) => data));
  stream.close();
  return { status: 200, headers: response.headers, text };
}

async function fill(alice) {
  const revision = (await alice.send(`PUT ${DOC}`, { body: MINE })).headers['owl-revision'];
  await alice.must(`PUT ${DOC}`, MINE);
  await alice.must(`PUT ${DOC}/c/`);
  for (const name of ['private-name', 'known']) await alice.must(`PUT ${DOC}/c/${name}`, MINE);
  await alice.must('PUT /resources/nest', MINE, { headers: AS_JSON });
  const record = (await alice.must('POST /crud/create/wood/owls', ENTITY)).entity.$oid;
  return (line) => line.replace('REV', revision).replace('RECORD', record);
}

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
    for (const [template, ownerStatus, otherStatus, body] of ROWS) {
      const line = complete(template);
      for (const [kind, token] of Object.entries({ ...strangers, other: TOKENS.bob })) {
        const { status, text, headers } = await ask(client, line, { body, token });
        assert.equal(status, kind === 'other' ? otherStatus : 401, `${line} by ${kind}: ${text}`);
        assert.doesNotMatch(text, /under-the-oak|private-name|alice|"(count|success)":[^0]/, line);
        if (!`${line}${JSON.stringify(body)}`.includes('hers')) assert.doesNotMatch(text, /hers/);
        if (!line.includes(ID) && body !== ENTITY) assert.ok(!text.includes(ID), line);
        assert.deepEqual([headers.etag, headers.link], [undefined, undefined], line);
      }
      const { status, text } = await ask(client, line, { body });
      assert.equal(status, ownerStatus, `${line} by the owner: ${text}`);
      shownToOwner += text.includes(SECRET);
    }
    assert.ok(shownToOwner > 20, `the owner saw the secret ${shownToOwner} times`);
  });

  it('not even whether a document exists', async (t) => {
    const { alice, bob } = await startRuledServer(t, RULES);
    const complete = await fill(alice);
    for (const [template, , , body] of ROWS.filter(([line]) => line.includes(DOC))) {
      const line = complete(template);
      const real = await ask(bob, line, { body });
      const absent = await ask(bob, line.replace('hers', 'none'), { body });
      const gist = ({ status, text }) => [status, text.replace(/none|hers|\w{26}/g, '')];
      assert.deepEqual(gist(absent), gist(real), line);
    }
  });
});
