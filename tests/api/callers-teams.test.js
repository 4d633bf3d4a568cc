// Every route and mode, against every kind of caller, under accounts and rules that look things up.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  ADMIN, ask, assertHidesExistence, assertShowsNothing, DOC, fill, MEMBER, OWNER, ROWS, SECRET,
  VIEWER,
} from '../support/callers.js';
import { PASSWORD, put, startDefinedServer } from '../support/defined.js';

/** The rules of a team whose document is at `team`, about what `match` names. */
const rulesOf = (team, match) => [
  { match, if: { [team]: { '@createdBy': '$user' } }, read: true, write: true, admin: true },
  { match, if: { [`${team}/members/$user`]: {} }, read: true },
  { match, if: { [`${team}/members/$user`]: { role: 'member' } }, create: true, update: true },
];
const FOUNDING = { create: { owner: '$user' } };
const DEFINITIONS = {
  db: { rules: [{ match: '/*', ...FOUNDING }, ...rulesOf('/{team}', '/{team}/**')] },
  // Under /crud, the whole database is one team's. Nothing here makes its owner an `admin`.
  'wood:owls': {
    rules: [
      { match: '/hers', ...FOUNDING },
      ...rulesOf('/hers', '/*'), ...rulesOf('/hers', '/hers/**'),
    ],
  },
};
const ROLES = { bob: 'member', vera: 'viewer', rex: 'member', dora: 'member' };

async function define(site, database) {
  await site.root.send(`PUT /v1/${database}`);
  await site.define(DEFINITIONS[database], database);
}

/** Alice's teams, with her secrets in them. Rex has been removed, and dora disabled. */
async function startTeams(t) {
  const site = await startDefinedServer(t, null, { flags: { '--apis': 'v1,crud,oada' } });
  const { root, alice } = site;
  const [rex, dora] = [await site.signUp('rex'), await site.signUp('dora')];
  for (const database of Object.keys(DEFINITIONS)) {
    await define(site, database);
    await alice.must(`POST /v1/${database}/?mode=transaction`, [
      put('/hers', { owner: 'alice' }), put('/hers/members/'),
      ...Object.entries(ROLES).map(([name, role]) => put(`/hers/members/${name}`, { role })),
    ]);
  }
  const complete = await fill(alice);
  for (const former of [rex, dora]) await former.must(`GET ${DOC}`);
  for (const database of Object.keys(DEFINITIONS)) {
    await alice.must(`DELETE /v1/${database}/hers/members/rex`);
  }
  await root.must('PUT /auth/users/dora', { disabled: true });
  return { ...site, rex, dora, complete };
}

/** What a viewer gets from the writes that change only those matches that the caller may. */
const VIEWER_STATUS = { 'POST /crud/update/wood/owls': 200 };

test('each caller gets what their rank allows, on any route', async (t) => {
  const { root, alice, bob, vera, sam, rex, dora, nobody, complete } = await startTeams(t);
  const insiders = [[VIEWER, vera], [MEMBER, bob], [OWNER, alice], [ADMIN, root]];
  let shownToViewer = 0;
  for (const [template, least, allowedStatus, outsiderStatus, body] of ROWS) {
    const line = complete(template);
    for (const [kind, client, status] of [
      ['a stranger', sam, outsiderStatus], ['a removed member', rex, outsiderStatus],
      ['a disabled user', dora, 401], ['no token', nobody, 401],
    ]) {
      const reply = await ask(client, line, { body });
      assert.equal(reply.status, status, `${line} by ${kind}: ${reply.text}`);
      assertShowsNothing(reply, line, body);
    }

    // The whole team tries a read. A write is made only once, by the lowest rank that may.
    for (const [rank, client] of insiders.slice(0, least === VIEWER ? OWNER : least)) {
      const { status, text } = await ask(client, line, { body });
      // A body that is no JSON is 400 for whoever asks.
      const refusedStatus = VIEWER_STATUS[line] ?? (outsiderStatus === 400 ? 400 : 403);
      const expected = rank >= least ? allowedStatus : refusedStatus;
      assert.equal(status, expected, `${line} by rank ${rank}: ${text}`);
      if (rank < least) assert.doesNotMatch(text, /"success":[^0]/, line);
      if (rank === VIEWER) shownToViewer += text.includes(SECRET);
    }
  }
  assert.ok(shownToViewer > 15, `the viewer saw the secret ${shownToViewer} times`);
});

test('a stranger does not learn whether a team exists', async (t) => {
  const { sam, complete } = await startTeams(t);
  await assertHidesExistence(sam, complete);
});

test('whoever makes a deleted path again gets nothing that it held, on any route', async (t) => {
  const site = await startTeams(t);
  const { root, alice, sam, complete } = site;
  await alice.must(`DELETE ${DOC}`);
  await root.must('DELETE /v1/wood:owls');
  await define(site, 'wood:owls');
  for (const database of Object.keys(DEFINITIONS)) {
    await sam.must(`POST /v1/${database}/?mode=transaction`, [
      put('/hers', { owner: 'sam' }), put('/hers/c/'), put('/hers/members/'),
      put('/hers/members/sam', { role: 'member' }),
    ]);
  }

  // The other writes would only store the secret anew.
  const rows = ROWS.filter(([line, least]) => least === VIEWER || /revert|^GET/.test(line));
  const extra = ['?mode=history', '?version=REV'].map((query) => [`GET ${DOC}/c/known${query}`]);
  for (const [template, least, , , body] of [...rows, ...extra]) {
    const { status, text } = await ask(sam, complete(template), { body });
    assert.doesNotMatch(text, /under-the-oak|private-name|alice/, template);
    const isPast = /version=REV|\/version\/|known/.test(template);
    if (isPast || least === ADMIN) assert.equal(status, 403, `${template}: ${text}`);
    else assert.ok(status < 500 && status !== 401, `${template}: ${text}`);
  }
});

// [request, a user's status, an administrator's, body]
const ACCOUNT_ROWS = [
  ['GET /auth', 200, 200],
  ['GET /auth/users/', 403, 200],
  ['GET /auth/users/carol', 403, 200],
  ['GET /auth/users/absent', 403, 404],
  ['PUT /auth/users/carol', 403, 200, { roles: ['editor'] }],
  ['PUT /auth/users/carol', 403, 200, { password: 'snowy owl' }],
  ['PUT /auth/users/carol', 403, 200, { disabled: true }],
  ['PUT /auth/users/new', 403, 201, { password: PASSWORD, roles: ['admin'] }],
  ['DELETE /auth/users/carol/logins', 403, 204],
  ['DELETE /auth/users/carol', 403, 204],
  ['DELETE /auth/users/absent', 403, 404],
  ['PUT /auth/users/rex', 403, 200, { roles: ['admin'] }],
];

test('no rank in a team gives a say over accounts', async (t) => {
  const { root, alice, bob, vera, sam, rex, dora, nobody, signUp } = await startTeams(t);
  await signUp('carol');
  for (const [line, userStatus, adminStatus, body] of ACCOUNT_ROWS) {
    for (const [kind, client] of Object.entries({ alice, bob, vera, sam, rex, dora, nobody })) {
      const { status, text } = await ask(client, line, { body });
      const expected = [dora, nobody].includes(client) ? 401 : userStatus;
      assert.equal(status, expected, `${line} by ${kind}: ${text}`);
      if (!line.includes('carol')) assert.doesNotMatch(text, /carol/, line);
    }
    const { status, text } = await ask(root, line, { body });
    assert.equal(status, adminStatus, `${line} by an administrator: ${text}`);
    assert.doesNotMatch(text, /argon2|barn owl|snowy owl/, line);
  }
});

test('no route gives a token to a disabled user, or for a name in use', async (t) => {
  const { root, nobody, clientWith } = await startDefinedServer(t, null);
  const dora = { username: 'dora', password: PASSWORD };
  const { token, refreshToken } = await nobody.must('POST /auth/signup', dora);
  await root.must('PUT /auth/users/dora', { disabled: true });
  const change = { password: PASSWORD, newPassword: 'snowy owl' };
  for (const [client, line, expected, body] of [
    [nobody, 'POST /auth', 401, dora],
    [nobody, 'POST /auth/refresh', 401, { refreshToken }],
    [nobody, 'POST /auth/signup', 409, dora],
    [nobody, 'POST /auth/signup', 409, { ...dora, username: 'alice' }],
    [nobody, 'POST /auth/signup?setup=guess', 403, { ...dora, username: 'eve' }],
    [nobody, 'POST /auth/password', 401, change],
    [nobody, 'DELETE /auth', 401],
    [clientWith(token), 'POST /auth/password', 401, change],
    [clientWith(token), 'DELETE /auth/users/dora', 401],
    [clientWith(token), 'DELETE /auth', 401],
    [clientWith(refreshToken), 'GET /auth', 401],
  ]) {
    const { status, text } = await client.send(line, { body });
    assert.equal(status, expected, `${line}: ${text}`);
  }
});
