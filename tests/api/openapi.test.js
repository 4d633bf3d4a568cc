// /openapi.json is valid, and says what the server really does.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { Validator } from '@seriousme/openapi-schema-validator';

import { root } from '../support/build.js';
import { startCluster } from '../support/cluster.js';
import { inParallel, range } from '../support/counts.js';
import { PASSWORD, PROBLEM, startDefinedServer } from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { Description, METHODS } from '../support/openapi.js';
import { startRuledServer } from '../support/rules.js';
import { OWL, OWL_SCHEMA } from '../support/sample.js';
import { mustRun, runCommand, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

const JSON_TYPE = { 'Content-Type': 'application/json' };
const ID = '5f3bc9e2502422053e08f9f1';
const ENTITY = { _id: { $oid: ID }, name: 'Barn' };

// They share their description with the paths below them, and it says so.
const IMPOSSIBLE = [
  'DELETE /bookmarks succeeds', 'PUT /users/{name} replace', 'DELETE /users/{name} succeeds',
];

const served = (client) => client.must('GET /openapi.json', '', { token: null });

async function assertValid(document) {
  assert.deepEqual(await new Validator().validate(document), { valid: true });
}

/** A client that checks each exchange against the server's description, and notes its outcome. */
class Checker {
  /** Such as `GET /v1/ succeeds`, `GET /v1/ fails` and `GET /v1/{db}/ count`. */
  seen = new Set();

  constructor(client, api) {
    this.client = client;
    this.api = api;
  }

  static async of(client) {
    return new Checker(client, new Description(await served(client)));
  }

  async expect(status, line, body, options) {
    const reply = await this.api.exchange(this.client, line, status, { body, ...options });
    this.#note(line, status);
    return reply;
  }

  /** For a reply that is one of several forms, of which `schema` has to be the one. */
  async read(schema, target) {
    const reply = await this.expect(200, `GET ${target}`);
    assert.ok(this.api.accepts(schema, reply.value), `${target} gave no ${schema}: ${reply.bytes}`);
    return reply;
  }

  /** Opens a stream, and checks the first of its documents. */
  async watch(target, headers) {
    const line = `GET ${target}&mode=subscribe`;
    this.api.checkRequest(line, { headers });
    const stream = await this.client.subscribe(target, { headers });
    this.api.checkReply(line, { status: 200, headers: stream.headers, bytes: '' });
    const { data } = (await stream.takeOpening()).find(({ type }) => type === 'update');
    assert.ok(this.api.accepts('Entry', data));
    stream.close();
    this.#note(line, 200);
  }

  #note(line, status) {
    const { name } = this.api.operationFor(line);
    this.seen.add(`${name} ${status < 400 ? 'succeeds' : 'fails'}`);
    if (status < 400) this.seen.add(`${name} ${/[?&]mode=(\w+)/.exec(line)?.[1]}`);
  }
}

const modesOf = ({ parameters }) => parameters.find(({ name }) => name === 'mode')?.schema.enum;

/** A path of the template, with the examples that Swagger UI fills in. */
const sampleOf = ({ template, parameters }) => template.replace(/\{(\w+)\}/g, (_, key) => (
  parameters.find((each) => each.in === 'path' && each.name === key).example ?? ID
));

async function useDocument(check, target) {
  const created = await check.expect(201, `PUT ${target}?mode=nooverwrite`, OWL);
  const version = created.headers['owl-revision'];
  const tagged = (header) => ({ headers: { [header]: created.headers.etag } });
  await check.expect(304, `GET ${target}`, undefined, tagged('If-None-Match'));
  await check.expect(200, `PUT ${target}?mode=overwrite`, { wings: 2 }, tagged('If-Match'));
  await check.expect(412, `PUT ${target}`, OWL, tagged('If-Match'));
  await check.expect(400, `PUT ${target}`, { wings: 'two' });
  await check.expect(400, `PATCH ${target}`, 7);

  const patches = (await served(check.client)).components.requestBodies.Patch.content;
  for (const [type, { example }] of Object.entries(patches)) {
    const headers = { 'Content-Type': type };
    const { value } = await check.expect(200, `PATCH ${target}`, example, { headers });
    assert.equal(value.patchFailed, false, `${type}: ${value.message}`);
  }
  await check.expect(200, `PATCH ${target}`, [{ op: 'ArrayAdd', path: '/absent', value: 1 }]);
  const strict = { headers: { Prefer: 'handling=strict', Accept: 'application/problem+json' } };
  await check.expect(409, `PATCH ${target}`, [{ op: 'ArrayAdd', path: '/a', value: 1 }], strict);
  await check.expect(200, `GET ${target}`, undefined, strict);

  await check.read('Entry', `${target}?version=${version}`);
  await check.read('Names', `${target}?mode=collections`);
  const { headers } = await check.read('History', `${target}?mode=history&limit=1`);
  await check.read('History', /<(.*)>/.exec(headers.link)[1]);
  await check.read('Rights', `${target}?mode=rights`);
  await check.watch(`${target}?ids=revision&depth=all`);

  await check.expect(200, `POST ${target}?mode=revert&version=${version}`);
  await check.expect(204, `DELETE ${target}`);
  await check.expect(404, `GET ${target}`);
  await check.expect(404, `DELETE ${target}`);
  await check.expect(201, `POST ${target}?mode=revert&version=${version}`);
}

/** The collection has two documents, which differ in `wings`. */
async function useNewerQueries(check, target) {
  const unique = `${target}?mode=index&fields=name,-wings&unique=true&collation={"locale":"en"}`;
  const { headers } = await check.expect(201, `PUT ${unique}`);
  await check.expect(409, `POST ${target}`, { ...OWL, wings: 1 });
  await check.expect(409, `PUT ${target}twin`, { ...OWL, wings: 1 });
  await check.expect(409, `PUT ${target}?mode=index&field=name&unique=true`);
  await check.expect(201, `PUT ${target}?mode=index&text=name&language=none`);
  await check.expect(409, `PUT ${target}?mode=index&text=prey`);
  await check.read('Indexes', `${target}?mode=index`);
  await check.read('Entries', `${target}?search=barn`);
  await check.read('Explanation', `${target}?mode=explain&search=barn&verbose=true`);
  await check.read('Totals', `${target}?aggregate=count,sum(wings)&group=name`);
  await check.read('Entries', `${target}?version=${headers['owl-revision']}`);
  await check.read('Entries', '/v1/db/?from=/**/');
  await check.expect(204, `DELETE ${unique}`);
}

async function useCollection(check, target) {
  await check.expect(404, `GET ${target}`);
  await check.expect(201, `PUT ${target}?mode=overwrite`);
  await check.expect(204, `DELETE ${target}`);
  const { headers } = await check.expect(201, `PUT ${target}?mode=nooverwrite`);
  await check.expect(400, `PUT ${target}`);
  for (const wings of [1, 2]) await check.expect(201, `POST ${target}`, { ...OWL, wings });

  await check.expect(201, `PUT ${target}?mode=index&field=wings`);
  await check.expect(200, `PUT ${target}?mode=index&field=wings`);
  await check.read('Names', `${target}?mode=index`);
  await check.read('Explanation', `${target}?mode=explain&filter={"wings":1}`);
  await check.expect(204, `DELETE ${target}?mode=index&field=wings`);
  await useNewerQueries(check, target);
  await check.read('Explanation', `${target}?mode=explain`);
  await check.read('Rights', `${target}?mode=rights&user=bob`);
  await check.read('Count', `${target}?mode=count&interval=[,z]`);
  await check.read('Excerpts', `${target}?fields=nest.eggs`);
  const page = await check.read('Entries', `${target}?sort=-wings&limit=1`);
  await check.read('Entries', /<(.*)>/.exec(page.headers.link)[1]);
  await check.read('Entries', `${target}?limit=1&link=false`);
  await check.expect(400, `GET ${target}?filter=owl`);
  await check.expect(304, `GET ${target}`, undefined, { headers: { 'If-None-Match': '*' } });

  const since = headers['owl-revision'];
  await check.watch(`${target}?since=${since}&also=/absent`, { 'Last-Event-ID': since });
}

async function useDatabases(check) {
  await check.expect(201, 'PUT /v1/db');
  await check.read('Names', '/v1/');
  await check.expect(204, 'DELETE /v1/db');
  let target = '/v1/db/';
  for (const level of range(3)) {
    await useCollection(check, target);
    await useDocument(check, `${target}doc`);
    target += `doc/col${level}/`;
  }

  const transact = (status, steps) => check.expect(status, 'POST /v1/db/?mode=transaction', steps);
  const patch = { method: 'PATCH', path: '/doc', contentType: 'application/merge-patch+json' };
  await transact(200, [
    { method: 'PUT', path: '/new', body: OWL, ifNoneMatch: '*' },
    { ...patch, body: { wings: 2 } },
    { method: 'GET', path: '/doc' },
    { method: 'DELETE', path: '/new' },
  ]);
  await transact(409, [{ ...patch, body: { wings: 'two' } }]);
  await transact(412, [{ method: 'GET', path: '/doc', ifMatch: 1 }]);
  await check.expect(415, 'PUT /v1/db/doc', OWL, { headers: { 'Content-Encoding': 'br' } });
}

async function useDefinition(check) {
  const target = '/v1/db/?mode=definition';
  const { etag } = (await check.read('Definition', target)).headers;
  const definition = {
    rules: [
      { match: '/*', users: ['bob'], read: true },
      { match: '/*', update: true, immutable: ['wings'] },
    ],
    schemas: [{ match: '/*', schema: { required: ['title'] } }],
  };
  await check.expect(200, `PUT ${target}&dryRun=true`, definition);
  await check.expect(409, `PUT ${target}`, definition);
  await check.expect(409, `PUT ${target}`, definition, { headers: PROBLEM });
  await check.expect(400, `PUT ${target}`, { rule: [] });
  const conditional = { headers: { 'If-Match': etag } };
  const { headers } = await check.expect(200, `PUT ${target}&force=true`, definition, conditional);
  await check.expect(412, `PUT ${target}`, {}, conditional);
  await check.read('Rights', '/v1/db/doc?mode=rights');
  await check.expect(200, `PUT ${target}`, {});
  await check.read('Definition', `${target}&version=${headers['owl-revision']}`);
  await check.read('History', `${target}&history=true`);
}

/** The server has --accounts, and no administrator yet. */
async function useAccounts(check, server) {
  const { link } = await server.until('the link', () => server.logged('no administrator')[0]);
  const setup = `/auth/signup${new URL(link).search}`;
  const [carol, dave] = ['carol', 'dave'].map((username) => ({ username, password: PASSWORD }));
  await check.expect(303, `GET ${setup}`);
  await check.expect(403, 'POST /auth/signup?setup=wrong', carol);
  const { token } = (await check.expect(201, `POST ${setup}`, carol)).value;
  await check.expect(409, 'POST /auth/signup', carol);

  const ask = (status, line, body) => check.expect(status, line, body, { token });
  await ask(200, 'GET /auth');
  await ask(201, 'PUT /auth/users/dave', { password: PASSWORD });
  await ask(200, 'PUT /auth/users/dave', { roles: ['editor'], disabled: false });
  await ask(200, 'GET /auth/users/dave');
  const { headers } = await ask(200, 'GET /auth/users/?limit=1');
  await ask(200, `GET ${/<(.*)>/.exec(headers.link)[1]}`);
  await ask(204, 'POST /auth/password', { password: PASSWORD, newPassword: 'snowy owl' });

  const { refreshToken } = (await check.expect(200, 'POST /auth', dave)).value;
  await check.expect(200, 'POST /auth/refresh', { refreshToken });
  await ask(204, 'DELETE /auth/users/dave/logins');
  await check.expect(401, 'POST /auth/refresh', { refreshToken });
  await ask(204, 'DELETE /auth/users/dave');
  await ask(404, 'GET /auth/users/dave');
}

async function useVersionHistory(check, type) {
  const owls = `${type.split('/')[1]}/owls`;
  const headers = { Accept: type, 'x-spt-correlation-id': 'hoot' };
  const call = async (line, body, status = 200) => (
    (await check.expect(status, line, body, { headers })).value
  );
  const record = (await call(`POST /crud/create/${owls}`, ENTITY)).entity.$oid;
  await call(`POST /crud/create/${owls}`, ENTITY, 417);
  await call(`POST /crud/update/${owls}`, { filter: {}, update: { wings: 2 } });
  await call(`POST /crud/update/${owls}`, { filter: {}, update: { wings: 'two' } });
  await call(`PUT /crud/update/${owls}/${ID}`, ENTITY);
  await call(`PATCH /crud/update/${owls}/${ID}`, { ...ENTITY, $inc: { wings: 1 } });
  await call(`POST /crud/replace/${owls}`, { filter: {}, replace: { name: 'Snowy' } });
  await call(`GET /crud/retrieve/${owls}/_id/${ID}`);
  await call(`GET /crud/retrieve/${owls}/name/Snowy`);
  await call(`POST /crud/query/${owls}`, { query: { _id: ENTITY._id } });
  await call(`POST /crud/query/${owls}`, { query: {}, options: { projection: { _id: 0 } } });
  await call(`POST /crud/query/${owls}`, { query: 7 }, 412);
  await call(`DELETE /crud/delete/${owls}/${ID}`);
  await call(`DELETE /crud/delete/${owls}/${ID}`, undefined, 404);
  await call(`PUT /version/history/revert/${record}/${owls}/${ID}`);
  for (const { _id } of (await call(`GET /version/history/list/${owls}/${ID}`)).results) {
    await call(`GET /version/history/document/${_id.$oid}`);
    await call(`GET /version/history/entity/${_id.$oid}`);
  }
}

async function useOadaValue(check, target) {
  const write = (status, line, body, more) => (
    check.expect(status, line, body, { headers: { ...JSON_TYPE, ...more } })
  );
  const content = target.startsWith('/groups/') ? { name: 'Crew', members: {} } : { crop: 'oats' };
  await write(201, `PUT ${target}`, content);
  await write(target === '/users/me' ? 403 : 201, `PUT ${target}?mode=replace`, content);
  await write(412, `PUT ${target}`, content, { 'If-None-Match': '*' });
  await write(201, `POST ${target}`, content, { 'X-OADA-Ensure-Link': 'versioned' });
  const { headers } = await check.expect(200, `GET ${target}?view={}`);
  await write(304, `GET ${target}`, undefined, { 'If-None-Match': headers.etag });
  await check.expect(['/bookmarks', '/users/me'].includes(target) ? 403 : 204, `DELETE ${target}`);
}

async function useOada(check) {
  const write = (status, line, body) => check.expect(status, line, body, { headers: JSON_TYPE });
  await check.expect(200, 'GET /.well-known/oada-configuration', undefined, { token: null });
  await write(201, 'POST /resources', { crop: 'rye' });
  await write(201, 'POST /groups', { name: 'Crew', members: {} });
  for (const list of ['/resources?mode=unlinked', '/users', '/groups']) {
    assert.notDeepEqual((await check.expect(200, `GET ${list}`)).value, {});
  }
  for (const operation of check.api.operations) {
    if (modesOf(operation)?.includes('replace')) await useOadaValue(check, sampleOf(operation));
  }
  await write(422, 'PUT /resources/south', { _id: 'resources/north' });
  await check.expect(404, 'GET /resources/absent');
  const headers = { 'Content-Type': 'image/png' };
  await check.expect(201, 'PUT /resources/photo', Buffer.from([0x89]), { headers });
  await check.expect(200, 'GET /resources/photo');

  const { location } = (await write(201, 'POST /authorizations', { scope: 'all:read' })).headers;
  for (const target of ['/authorizations', '/authorizations/tokens', location]) {
    await check.expect(200, `GET ${target}`);
  }
  await check.expect(204, `DELETE ${location}`);
}

async function useServer(check) {
  const { value } = await check.expect(200, 'POST /auth', { username: 'carol' }, { token: null });
  await check.expect(200, 'GET /auth');
  await check.expect(200, 'GET /auth', undefined, value);
  await check.expect(204, 'DELETE /auth', undefined, value);
  await check.expect(400, 'POST /auth', {});
  for (const target of ['/healthz', '/readyz', '/openapi.json', '/metrics']) {
    await check.expect(200, `GET ${target}`);
  }
  const { etag } = (await check.expect(200, 'GET /console/')).headers;
  await check.expect(304, 'GET /console/', undefined, { headers: { 'If-None-Match': etag } });
  await check.expect(302, 'GET /', undefined, { headers: { Accept: 'text/html' } });
  await check.expect(404, 'GET /');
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
