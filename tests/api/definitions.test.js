// Reading and changing a database's definition, and who may.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, MiB } from '../support/counts.js';
import {
  commit, DEFINITION, OPEN, pathsOf, PROBLEM, put, revisionOf, startDefinedServer, TRANSACT,
} from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { expectStatuses } from '../support/rules.js';
import { summary } from '../support/sse.js';

const READABLE = { rules: [{ match: '/**', read: true }] };
const WRITABLE = { rules: [{ match: '/**', read: true, write: true }] };
const TITLED = { schemas: [{ match: '/*', schema: { required: ['title'] } }] };
const ALL_RIGHTS = { read: true, write: true, admin: true };
const NO_USERS = { 'users.json': {} };
const NO_VIOLATIONS = { violations: 0, examples: [] };

const latest = async (client) => revisionOf(await client.send('GET /v1/'));

test('a database starts with an empty definition, and a PUT is a commit', async (t) => {
  const { root } = await startDefinedServer(t, null);
  const empty = await root.send(`GET ${DEFINITION}`);
  assert.deepEqual([empty.json, empty.headers.etag], [{}, '"0"']);

  const written = await root.send(`PUT ${DEFINITION}`, { body: READABLE });
  assert.deepEqual([written.status, written.json], [200, NO_VIOLATIONS]);
  assert.ok(revisionOf(written) > revisionOf(empty));
  assert.equal(written.headers.etag, `"${revisionOf(written)}"`);

  await root.must('PUT /v1/db/a', {});
  const read = await root.send(`GET ${DEFINITION}`);
  assert.deepEqual([read.json, read.headers.etag], [READABLE, written.headers.etag]);
});

test('it belongs to a database that exists', async (t) => {
  const { root } = await startDefinedServer(t, null);
  await root.must(TRANSACT, [put('/a', {}), put('/a/c/')]);
  await expectStatuses([
    [root, 'GET /v1/absent/?mode=definition', 404],
    [root, 'PUT /v1/absent/?mode=definition', 404, {}],
    [root, 'GET /v1/absent/', 404],
    [root, 'GET /v1/db/a?mode=definition', 400],
    [root, 'PUT /v1/db/a/c/?mode=definition', 400, {}],
    [root, `DELETE ${DEFINITION}`, 400],
    [root, 'GET /v1/db/a', 200],
  ]);
});

test('it is in no list, count or stream', async (t) => {
  const { root, define } = await startDefinedServer(t, READABLE);
  const stream = await root.subscribe('/v1/db/?depth=all');
  await define(WRITABLE);
  await root.must('PUT /v1/db/a', {});
  assert.deepEqual((await stream.take(1)).map(summary), ['update /a']);
  assert.deepEqual(await root.must('GET /v1/'), ['db']);
  assert.deepEqual(pathsOf(await root.must('GET /v1/db/')), ['/a']);
  assert.deepEqual(await root.must('GET /v1/db/?mode=count'), { count: 1 });
});

test('it takes comments and trailing commas, and the same again commits nothing', async (t) => {
  const { root, define } = await startDefinedServer(t, null);
  const revision = await define('// Mine.\n{"rules":[{"match":"/**",/* All. */"read":true,},],}');
  assert.deepEqual(await root.must(`GET ${DEFINITION}`), READABLE);
  const again = await root.send(`PUT ${DEFINITION}`, { body: READABLE });
  assert.deepEqual([again.json, again.headers.etag], [NO_VIOLATIONS, `"${revision}"`]);
  assert.equal(await latest(root), revision);
});

test('a body that is malformed or over 1 MiB changes nothing', async (t) => {
  const { root } = await startDefinedServer(t, READABLE);
  const sized = (bytes) => `{"$schema":"${'x'.repeat(bytes - '{"$schema":""}'.length)}"}`;
  const { status, json } = await root.send(`PUT ${DEFINITION}`, { body: '{\n"rules": [}' });
  assert.equal(status, 400);
  assert.match(json, /line 2/);
  await expectStatuses([
    [root, `PUT ${DEFINITION}`, 400, ''],
    [root, `PUT ${DEFINITION}`, 400, '{"rules":[],"rules":[]}'],
    [root, `PUT ${DEFINITION}`, 413, sized(MiB + 1)],
  ]);
  assert.deepEqual(await root.must(`GET ${DEFINITION}`), READABLE);
  await root.must(`PUT ${DEFINITION}`, sized(MiB));
});

test('dryRun and force are refused or named where they mean nothing', async (t) => {
  const { root } = await startDefinedServer(t, READABLE);
  const { headers } = await root.send(`GET ${DEFINITION}&force=true`);
  assert.equal(headers['owl-ignored'], 'force');
  await expectStatuses([
    [root, 'PUT /v1/db/a?dryRun=true', 400, {}],
    [root, `PUT ${DEFINITION}&version=1`, 400, {}],
  ]);
  assert.deepEqual(await root.must(`GET ${DEFINITION}`), READABLE);
});

test('a dry run changes nothing, and neither does a misspelt one', async (t) => {
  const { root, bob } = await startDefinedServer(t, READABLE);
  const before = await latest(root);
  assert.deepEqual(await root.must(`PUT ${DEFINITION}&dryRun=true`, WRITABLE), NO_VIOLATIONS);
  await expectStatuses([
    [root, `PUT ${DEFINITION}&dryRun=yes`, 400, WRITABLE],
    [root, `PUT ${DEFINITION}&dryRun=`, 400, WRITABLE],
    [bob, 'PUT /v1/db/a', 403, {}],
  ]);
  assert.equal(await latest(root), before);
  await root.must(`PUT ${DEFINITION}&dryRun=false`, WRITABLE);
  await bob.must('PUT /v1/db/a', {});
});

test('of the PUTs with one If-Match, one wins', async (t) => {
  const { root } = await startDefinedServer(t, null);
  let tag = '"0"';
  for (const round of ['a', 'b', 'c']) {
    const replies = await inParallel(6, (n) => root.send(`PUT ${DEFINITION}`, {
      body: { $schema: `${round}${n}` }, headers: { 'If-Match': tag },
    }));
    const statuses = replies.map(({ status }) => status);
    assert.deepEqual([...statuses].sort(), [200, 412, 412, 412, 412, 412]);
    const winner = statuses.indexOf(200);
    assert.deepEqual(await root.must(`GET ${DEFINITION}`), { $schema: `${round}${winner}` });
    tag = replies[winner].headers.etag;
  }
  const cached = await root.send(`GET ${DEFINITION}`, { headers: { 'If-None-Match': tag } });
  assert.equal(cached.status, 304);
});

test('it has a history, and can be read as of any revision', async (t) => {
  const { root, define } = await startDefinedServer(t, null);
  const first = await define(READABLE);
  const between = await commit(root, 'PUT /v1/db/a', {});
  const second = await define(WRITABLE);
  const history = await root.must(`GET ${DEFINITION}&history=true`);
  assert.deepEqual(
    history.map(({ revision, action, by }) => [revision, action, by]),
    [[first, 'create', 'root'], [second, 'update', 'root']],
  );
  const old = await root.send(`GET ${DEFINITION}&version=${between}`);
  assert.deepEqual([old.json, old.headers.etag], [READABLE, `"${first}"`]);
  assert.deepEqual(await root.must(`GET ${DEFINITION}&version=${second}`), WRITABLE);
  await expectStatuses([[root, `GET ${DEFINITION}&version=owl`, 400]]);
});

test('it goes with its database', async (t) => {
  const { root, bob } = await startDefinedServer(t, { ...WRITABLE, ...TITLED });
  await root.must('DELETE /v1/db');
  await root.must('PUT /v1/db');
  assert.deepEqual(await root.must(`GET ${DEFINITION}`), {});
  await expectStatuses([[root, 'PUT /v1/db/a', 201, {}], [bob, 'GET /v1/db/a', 403]]);
});

for (const how of ['stop', 'kill']) {
  test(`it is in force, with its tag and history, after a ${how} and a start`, async (t) => {
    const site = await startDefinedServer(t, READABLE, { flags: { '--data': freshPath() } });
    const { root, bob } = site;
    await site.define({ rules: [{ match: '/a', write: true }], ...TITLED });
    await root.must('PUT /v1/gone');
    await site.define(WRITABLE, 'gone');
    await root.must('DELETE /v1/gone');
    const state = async () => {
      const { json, headers } = await root.send(`GET ${DEFINITION}`);
      return [json, headers.etag, await root.must(`GET ${DEFINITION}&history=true`)];
    };
    const before = await state();

    await site.server[how]();
    await site.restart();
    await expectStatuses([
      [bob, 'PUT /v1/db/a', 400, {}],
      [bob, 'PUT /v1/db/a', 201, { title: 'Owls' }],
      [bob, 'GET /v1/db/a', 403],
      [root, 'PUT /v1/gone', 201],
      [bob, 'PUT /v1/gone/a', 403, {}],
    ]);
    assert.deepEqual(await state(), before);
  });
}

test('its rules reach nothing outside the database, and never delete it', async (t) => {
  const { root, bob } = await startDefinedServer(t, { rules: [{ match: '/**', ...ALL_RIGHTS }] });
  await root.must('PUT /v1/other');
  await root.must('PUT /v1/other/a', {});
  assert.deepEqual(await bob.must('GET /v1/'), ['db']);
  await expectStatuses([
    [bob, 'PUT /v1/db/a', 201, {}],
    [bob, 'PUT /v1/db/?mode=index&field=n', 201],
    [bob, 'DELETE /v1/db', 403],
    [bob, 'DELETE /v1/db/', 403],
    [bob, 'PUT /v1/new', 403],
    [bob, 'GET /v1/other/a', 403],
    [bob, 'GET /v1/other/?mode=definition', 403],
    [bob, 'GET /metrics', 403],
    [bob, 'GET /auth/users/', 403],
    [root, 'DELETE /v1/db', 204],
  ]);
});

test('under --users alone, its rules close only their own database', async (t) => {
  const flags = { '--accounts': null, '--users': 'users.json' };
  const { root, bob } = await startDefinedServer(t, READABLE, { flags, files: NO_USERS });
  await expectStatuses([
    [bob, 'PUT /v1/db/a', 403, {}],
    [bob, 'PUT /v1/db/?mode=index&field=n', 403],
    [bob, 'DELETE /v1/db', 403],
    [bob, 'PUT /v1/other', 201],
    [bob, 'PUT /v1/other/a', 201, {}],
    [bob, 'DELETE /v1/other', 204],
    [root, 'DELETE /v1/db', 204],
  ]);
});

test("its rules and the file's add up", async (t) => {
  const ruleFile = [{ match: '/db/a', create: true }];
  const { bob, define } = await startDefinedServer(t, READABLE, { ruleFile });
  await expectStatuses([
    [bob, 'PUT /v1/db/a', 201, {}], [bob, 'GET /v1/db/a', 200], [bob, 'PUT /v1/db/b', 403, {}],
  ]);
  await define({ rules: [] });
  await expectStatuses([[bob, 'GET /v1/db/a', 403]]);
});

describe('it needs admin', () => {
  const asks = (client, status) => [
    [client, `GET ${DEFINITION}`, status],
    [client, `GET ${DEFINITION}&history=true`, status],
    [client, `PUT ${DEFINITION}&dryRun=true`, status, {}],
    [client, 'GET /v1/db/a?mode=rights', status],
    [client, `PUT ${DEFINITION}`, status, {}],
  ];
  const TOO_LITTLE = [
    { match: '/**', admin: true },
    { match: '/**', read: true, write: true },
    { match: '/**', read: true, admin: true },
    { match: '/**', write: true, admin: true },
    { match: '/**', ...ALL_RIGHTS, delete: false },
    { match: '/**', ...ALL_RIGHTS, read: { open: true } },
    { match: '/**', ...ALL_RIGHTS, check: { open: true } },
    { match: '/**', ...ALL_RIGHTS, immutable: ['owner'] },
    { match: '/**', ...ALL_RIGHTS, users: ['vera'] },
    { match: '/*', ...ALL_RIGHTS },
    { match: '/a/**', ...ALL_RIGHTS },
  ];

  it('which is all three rights, on the whole database', async (t) => {
    const { bob, nobody, define } = await startDefinedServer(t, null);
    await expectStatuses([...asks(bob, 403), ...asks(nobody, 401)]);
    for (const rule of TOO_LITTLE) {
      await define({ rules: [rule] });
      await expectStatuses(asks(bob, 403)).catch((error) => {
        assert.fail(`${JSON.stringify(rule)}: ${error.message}`);
      });
    }
    await define({ rules: [{ match: '/**', ...ALL_RIGHTS, users: ['bob'] }] });
    // His last request removes the rule that allowed it.
    await expectStatuses([...asks(bob, 200), ...asks(bob, 403)]);
  });

  it('which the --rules file can give', async (t) => {
    const ruleFile = [
      { match: '/**', users: ['root'], ...ALL_RIGHTS },
      { match: '/db/**', users: ['bob'], ...ALL_RIGHTS },
      { match: '/**', users: ['sam'], admin: true },
    ];
    const { bob, sam } = await startDefinedServer(t, READABLE, { ruleFile, flags: OPEN });
    await expectStatuses([...asks(sam, 403), ...asks(bob, 200)]);
  });

  it('which only --admin gives under --users alone', async (t) => {
    const flags = { '--accounts': null, '--users': 'users.json' };
    const { root, bob } = await startDefinedServer(t, TITLED, { flags, files: NO_USERS });
    await bob.must('PUT /v1/db/a', { title: 'Owls' });
    await expectStatuses([...asks(bob, 403), ...asks(root, 200)]);
  });

  it('which everybody has on an open server, without passing the rules', async (t) => {
    const { bob, nobody } = await startDefinedServer(t, { rules: [] }, { flags: OPEN });
    await expectStatuses([
      [bob, 'PUT /v1/db/a', 403, {}],
      [bob, 'PUT /v1/db/?mode=index&field=n', 201],
      [bob, 'GET /v1/db/?mode=explain', 200],
      [bob, 'DELETE /v1/db', 403],
      [bob, 'PUT /v1/other', 201],
      [bob, 'PUT /v1/other/a', 201, {}],
      ...asks(nobody, 401),
      ...asks(bob, 200),
      [bob, 'PUT /v1/db/a', 201, {}],
      [bob, 'DELETE /v1/db', 204],
    ]);
  });

  it('and a refusal has a code', async (t) => {
    const { bob } = await startDefinedServer(t, null);
    const { json } = await bob.send(`GET ${DEFINITION}`, { headers: PROBLEM });
    assert.equal(json.code, 'forbidden');
  });
});

describe('nothing new may be named . or ..', () => {
  const attempts = (client, status) => ['.', '..'].flatMap((name) => [
    [client, `PUT /v1/db%2F${name}`, status, {}],
    [client, `PUT /v1/db/a%2F${name}%2F`, status],
    [client, TRANSACT, status === 201 ? 200 : status, [put(`/a/c/${name}`, {})]],
  ]);
  async function start(t, definition, flags) {
    const site = await startDefinedServer(t, definition, { flags });
    await site.root.must(TRANSACT, [put('/a', { title: 'Owls' }), put('/a/c/')]);
    return site;
  }

  it('under --accounts', async (t) => {
    const { root } = await start(t, null);
    await expectStatuses([
      ...attempts(root, 400), [root, 'PUT /v1/%2E%2E', 400], [root, 'PUT /v1/db/...', 201, {}],
    ]);
  });

  it('in a database with rules', async (t) => {
    await expectStatuses(attempts((await start(t, WRITABLE, OPEN)).bob, 400));
  });

  it('but schemas alone do not forbid it, and what has such a name stays usable', async (t) => {
    const { bob, define } = await start(t, { schemas: [] }, OPEN);
    await expectStatuses(attempts(bob, 201));
    await define(WRITABLE);
    await expectStatuses([[bob, 'PUT /v1/db%2F..', 200, {}], [bob, 'DELETE /v1/db%2F..', 204]]);
  });
});
