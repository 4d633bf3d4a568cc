// /openapi.json is valid, and says what the server really does.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { Validator } from '@seriousme/openapi-schema-validator';

import { root } from '../support/build.js';
import { startCluster } from '../support/cluster.js';
import { inParallel, range } from '../support/counts.js';
import { startDefinedServer } from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { Checker, served } from '../support/openapi/checker.js';
import { Description, METHODS, modesOf, sampleOf } from '../support/openapi/description.js';
import {
  ENTITY, JSON_TYPE, useAccounts, useDatabases, useDefinition, useOada, useServer,
  useVersionHistory,
} from '../support/openapi/tour.js';
import { startRuledServer } from '../support/rules.js';
import { OWL, OWL_SCHEMA } from '../support/sample.js';
import { mustRun, runCommand, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

// They share their description with the paths below them, and it says so.
const IMPOSSIBLE = [
  'DELETE /bookmarks succeeds', 'PUT /users/{name} replace', 'DELETE /users/{name} succeeds',
];

async function assertValid(document) {
  assert.deepEqual(await new Validator().validate(document), { valid: true });
}

/** Each operation refuses a foreign page, and wants a token just if it says so. */
async function beRefused(check, operations) {
  for (const operation of operations) {
    const query = modesOf(operation)?.includes('revert') ? '?mode=revert' : '';
    const line = `${operation.method} ${sampleOf(operation)}${query}`;
    await check.expect(403, line, undefined, { headers: { Origin: 'https://other.example' } });
    const options = { token: null, headers: { Accept: 'text/html' } };
    if (operation.security.length > 0) await check.expect(401, line, undefined, options);
    else assert.notEqual((await check.client.send(line, options)).status, 401, line);
  }
}

test('every operation and mode does as described, in success and in failure', async (t) => {
  const flags = { '--cors-origin': 'https://app.example' };
  const { client } = await startServer(t, { files: { 'schema.json': OWL_SCHEMA }, flags });
  const check = await Checker.of(client);
  await useServer(check);
  await useDatabases(check);
  await useDefinition(check);
  for (const type of ['application/json', 'application/bson']) await useVersionHistory(check, type);
  await useOada(check);
  const needsAccounts = ({ tags }) => tags.includes('Accounts');
  await beRefused(check, check.api.operations.filter((operation) => !needsAccounts(operation)));

  const server = await startServer(t, { flags: { ...flags, '--accounts': 'open' } });
  const withAccounts = await Checker.of(server.client);
  withAccounts.seen = check.seen;
  await useAccounts(withAccounts, server);
  await beRefused(withAccounts, check.api.operations.filter(needsAccounts));

  const wanted = check.api.operations.flatMap((operation) => (
    ['succeeds', 'fails', ...modesOf(operation) ?? []].map((end) => `${operation.name} ${end}`)
  ));
  assert.deepEqual(wanted.filter((outcome) => !check.seen.has(outcome)), IMPOSSIBLE);
});

test('the server has no method, and no mode under /v1, that is not described', async (t) => {
  const site = await startDefinedServer(t, null, { flags: { '--apis': 'v1,crud,oada' } });
  const { client, api } = await Checker.of(site.root);
  for (const operation of api.operations) {
    const target = sampleOf(operation);
    for (const method of METHODS.filter((each) => !api.operationFor(`${each} ${target}`))) {
      const { status } = await client.send(`${method} ${target}`, { body: {}, headers: JSON_TYPE });
      assert.ok(status >= 400, `${method} ${target} got ${status}`);
    }
    // A document takes POST only with its one mode, and /v1/{db} is short for /v1/{db}/.
    const modes = modesOf(operation) ?? [];
    if (!/^\/v1\/(?!\{db\}$)/.test(operation.template) || modes.includes('revert')) continue;
    const { json } = await client.send(`${operation.method} ${target}?mode=hoot`);
    const known = /: use (.*)none$/.exec(json)[1].match(/\w+(?=,)/g) ?? [];
    assert.deepEqual(known.sort(), [...modes].sort(), operation.name);
  }
});

test('refusals by the rules and for want of room are as described', async (t) => {
  const flags = { '--max-memory': '64KiB', '--max-body': '256KiB' };
  const { admin, bob } = await startRuledServer(t, [], { flags });
  const [asAdmin, asBob] = await Promise.all([admin, bob].map(Checker.of));
  await asBob.expect(403, 'GET /metrics');
  await asBob.expect(403, 'PUT /v1/db/doc', OWL);
  for (const line of ['PUT /v1/db/doc', 'POST /crud/create/shop/owls', 'PUT /resources/north']) {
    for (const [status, size] of [[507, 100_000], [413, 300_000]]) {
      const body = { ...(line.includes('crud') && ENTITY), fill: 'x'.repeat(size) };
      await asAdmin.expect(status, line, body, { headers: JSON_TYPE });
    }
  }
});

test("refusals for a user's share are as described", async (t) => {
  const flags = { '--user-rate': 5, '--apis': 'v1,crud,oada' };
  const { bob } = await startDefinedServer(t, null, { flags });
  const { api } = await Checker.of(bob);
  for (const target of ['/auth', '/v1/', '/crud/retrieve/shop/owls/name/Barn', '/users']) {
    const { headers, text } = await until('a refusal', async () => {
      const replies = await inParallel(10, () => bob.send(`GET ${target}`));
      return replies.find(({ status }) => status === 429);
    });
    api.checkReply(`GET ${target}`, { status: 429, headers, bytes: text });
  }
});

test("a cluster's roles, fresh reads and 503 are as described", async (t) => {
  const { etcd, nodes } = await startCluster(t, { nodes: 2, transport: 'http1' });
  const [leader, follower] = await Promise.all(nodes.map(({ client }) => Checker.of(client)));
  assert.deepEqual((await leader.expect(200, 'GET /readyz')).value, { role: 'leader' });
  assert.deepEqual((await follower.expect(200, 'GET /readyz')).value, { role: 'follower' });

  const revision = (await follower.expect(201, 'PUT /v1/db')).headers['owl-revision'];
  const read = (status, target, headers) => (
    follower.expect(status, `GET ${target}`, undefined, { headers })
  );
  const targets = ['/v1/db/', '/crud/retrieve/shop/owls/name/Barn', '/users'];
  await follower.expect(200, 'POST /crud/create/shop/owls', ENTITY);
  for (const target of targets) {
    await read(200, target, { 'Owl-Revision': revision });
    await read(200, target, { 'Cache-Control': 'no-cache' });
    await read(400, target, { 'Owl-Revision': 'hoot' });
  }

  await etcd[0].kill();
  const refusals = await Promise.all([
    follower.expect(503, 'PUT /v1/db/doc', OWL),
    ...targets.map((target) => read(503, target, { 'Cache-Control': 'no-cache' })),
  ]);
  assert.ok(refusals.every(({ headers }) => headers['retry-after']));
});

test('a login needs a password just if the server asks for one', async (t) => {
  const users = freshPath();
  await mustRun(['user', 'add', 'alice', '--users', users], { input: 'hoot\n' });
  const check = await Checker.of((await startServer(t, { flags: { '--users': users } })).client);
  const logIn = (status, password) => (
    check.expect(status, 'POST /auth', { username: 'alice', password })
  );
  assert.equal(check.api.accepts('Login', { username: 'alice' }), false);
  await logIn(400);
  await logIn(200, 'hoot');
  for (const guess of range(10)) await logIn(401, `${guess}`);
  await logIn(429, 'hoot');
});

test('the file is valid OpenAPI 3.1, and is what the server gives', async (t) => {
  const file = JSON.parse(fs.readFileSync(path.join(root, 'schemas/openapi.json'), 'utf8'));
  assert.match(file.openapi, /^3\.1\./);
  await assertValid(file);
  for (const { name, template, parameters } of new Description(file).operations) {
    const declared = parameters.filter((each) => each.in === 'path').map((each) => each.name);
    assert.deepEqual(declared, template.match(/(?<=\{)\w+/g) ?? [], name);
  }

  const { client } = await startServer(t, { files: { 'schema.json': OWL_SCHEMA } });
  file.info.version = (await runCommand(['--version'])).stdout.trim().split(' ')[1];
  file.components.schemas.Document = OWL_SCHEMA;
  assert.deepEqual(await served(client), file);
});

const SCHEMAS = {
  'references within its file': {
    options: { flags: { '-s': path.join(root, 'schemas/chat.json') } },
    good: { type: 'post', text: 'Who?', writers: ['alice'] },
    bad: { type: 'post', text: 'Who?', writers: [7] },
  },
  'references between files': {
    options: {
      files: {
        'schema.json': { properties: { nest: { $ref: 'nest.json' } } },
        'nest.json': { properties: { eggs: { type: 'integer' }, owl: { $ref: 'schema.json' } } },
      },
    },
    good: { nest: { owl: { nest: { eggs: 2 } } } },
    bad: { nest: { owl: { nest: { eggs: 'two' } } } },
  },
};
for (const [name, { options, good, bad }] of Object.entries(SCHEMAS)) {
  test(`Document judges as the running schema does, with ${name}`, async (t) => {
    const { client } = await startServer(t, options);
    await assertValid(await served(client));
    const check = await Checker.of(client);
    await check.expect(201, 'PUT /v1/db');
    await check.expect(201, 'PUT /v1/db/doc', good);
    await check.expect(400, 'PUT /v1/db/doc', bad);
    assert.equal(check.api.accepts('Document', bad), false);
  });
}
