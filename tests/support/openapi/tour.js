// Takes a Checker through every operation and mode, in success and in failure.
import assert from 'node:assert/strict';

import { range } from '../counts.js';
import { PASSWORD, PROBLEM } from '../defined.js';
import { OWL } from '../sample.js';
import { served } from './checker.js';
import { modesOf, SAMPLE_ID as ID, sampleOf } from './description.js';

export const JSON_TYPE = { 'Content-Type': 'application/json' };
export const ENTITY = { _id: { $oid: ID }, name: 'Barn' };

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

export async function useDatabases(check) {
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

export async function useDefinition(check) {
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
export async function useAccounts(check, server) {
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

export async function useVersionHistory(check, type) {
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

export async function useOada(check) {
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

export async function useServer(check) {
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
