// Data directories. An unrecorded run fills one, and the recording reads a copy and writes on.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

import { BOB, encoded, ofType, readPages, revisionOf, SERVE } from '../recorder.js';
import { keep, unlabelled } from './keeping.js';
import {
  AS_JSON, everyBsonType, EXACT, FOR_BSON, idOf, link, MERGE, ODD_NAMES, oid, OPERATORS, PHOTO,
  versioned,
} from './samples.js';

const CENTURY = '--token-ttl 36500d';
const GRANT = { scope: 'resources:read', expires: '2120-01-31T00:00:00Z' };
/** Between the history that is pruned and the rest. The pruning server has to stop within it. */
const GAP_MS = 5000;

async function grant(w, token) {
  const { body, headers } = await w.ok('POST /authorizations', GRANT, { ...AS_JSON, token });
  return { token: JSON.parse(body).token, entry: headers.location };
}

async function writeDocuments(w) {
  await w.run(0, 'owldb import --data data -s schema.json --into /imported/ --name-from id -',
    { input: '{"id":"a","n":1.0}\n{"id":7}\n' });
  await w.serve(`--data data ${CENTURY}`);
  const login = await w.login('carol');
  const loggedOut = await w.login('carol');
  await w.ok('DELETE /auth', undefined, { token: loggedOut });

  const start = revisionOf(await w.ok('PUT /v1/db'));
  const first = revisionOf(await w.ok('PUT /v1/db/exact', EXACT, { token: login }));
  await w.ok('PATCH /v1/db/exact', { z: 2 }, { ...MERGE, token: BOB });
  await w.ok(`POST /v1/db/exact?mode=revert&version=${first}`);
  await w.ok('PUT /v1/odd%20names');
  for (const name of ODD_NAMES) await w.ok(`PUT /v1/odd%20names/${name}`, {});
  await w.ok('POST /v1/odd%20names/', '"posted"');
  await w.ok('PUT /v1/db/?mode=index&field=n');
  const nested = revisionOf(await w.ok('POST /v1/db/?mode=transaction', [
    ...['a', 'b', 'gone'].flatMap((name, n) => [
      { method: 'PUT', path: `/${name}`, body: { n } },
      { method: 'PUT', path: `/${name}/nests/` },
      { method: 'PUT', path: `/${name}/nests/x`, body: { tags: [name, 'all'] } },
    ]),
    { method: 'PUT', path: '/a/nests/x/empty/' },
  ]));
  await w.ok('PUT /v1/db/a/nests/?mode=index&field=tags');
  await w.ok('PUT /v1/db/?mode=index&field=dropped');
  await w.ok('DELETE /v1/db/?mode=index&field=dropped');
  await w.ok('PATCH /v1/db/a', { $inc: { n: 0.1 } }, OPERATORS);
  await w.ok('DELETE /v1/db/gone');
  await w.ok('PUT /v1/dropped');
  await w.ok('DELETE /v1/dropped');

  const created = await w.ok('POST /crud/create/shop/owls', everyBsonType(1));
  const record = JSON.parse(created.body).entity.$oid;
  await w.ok('POST /crud/create/shop/owls', { _id: oid(2) });
  await w.ok('POST /crud/update/shop/owls', { filter: {}, update: { seen: true } });
  await w.ok(`DELETE /crud/delete/shop/owls/${idOf(1)}`);
  await w.ok(`PUT /version/history/revert/${record}/shop/owls/${idOf(1)}`);
  await w.do({ stop: 'main' });
  return { login, loggedOut, start, first, nested, record };
}

async function writeResources(w) {
  await w.do({ listen: 'hook' });
  await w.do({ start: SERVE, name: 'remote' });
  await w.serve(
    '--data data --sync-allow "127.0.0.1:<port hook>" --sync-allow "127.0.0.1:<port remote>"');
  const put = (target, body) => w.ok(`PUT ${target}`, body, AS_JSON);
  const bob = JSON.parse((await w.ok('GET /users/me/_id', undefined, { token: BOB })).body);
  await w.ok('PUT /resources/photo', PHOTO, ofType('image/png'));
  await put('/resources/north', {
    crop: 'oats', 'a/b~': 1, photos: [link('resources/photo')], later: link('resources/dangling'),
  });
  await put('/bookmarks/north', { ...versioned('resources/north'), note: 'kept with the link' });
  await put('/resources/north/_meta/note', '"wet"');
  await w.ok('DELETE /resources/north/crop');
  await put('/resources/gone', [1]);
  await w.ok('DELETE /resources/gone');
  await put('/groups/crew', { name: 'Crew', members: { bob: link(bob) } });
  await put('/resources/north/_meta/_permissions', { 'groups/crew': { read: true } });
  const [scoped, revoked] = [await grant(w, 'token-of-alice'), await grant(w, 'token-of-alice')];
  await w.ok(`DELETE ${revoked.entry}`);

  await put('/resources/south', { crop: 'rye' });
  await put('/resources/south/_meta/_syncs/hook',
    { type: 'push', url: 'http://127.0.0.1:<port hook>/south', headers: { 'X-Key': 'k' } });
  await put('/resources/south/_meta/_remote_syncs/copy',
    { domain: 'http://127.0.0.1:<port remote>', url: '/resources/copy', token: BOB });
  await put('/resources/south/acres', 40);
  await w.take('hook', 1);
  await w.ok('GET /resources/copy/acres', undefined, { to: 'remote', token: BOB, repeatOn: 404 });
  await w.do({ stop: 'main' });
  return { scoped: scoped.token, revoked: revoked.token };
}

/** Pruning also writes the resources and the history index to table files. */
async function fill(w) {
  await w.serve('--data data');
  await w.ok('PUT /v1/old');
  const pruned = revisionOf(await w.ok('PUT /v1/old/a', { n: 1 }));
  await w.ok('PUT /v1/old/a', { n: 2 });
  const copied = revisionOf(await w.ok('PUT /v1/old/b', { n: 1 }));
  await w.do({ stop: 'main' });
  const oldUntil = Date.now();
  await pause(GAP_MS);
  const facts = { pruned, copied, ...await writeDocuments(w), ...await writeResources(w) };

  await w.serve(`--data data --keep-history ${Date.now() - oldUntil}ms`);
  await w.refused(410, `GET /v1/old/a?version=${pruned}`, undefined, { repeatOn: 200 });
  facts.beforeCopy = revisionOf(await w.ok('GET /v1/'));
  await w.ok('PUT /v1/old/b', { n: 2 });
  await w.do({ stop: 'main' });

  // These are only in the write-ahead log.
  await w.serve(`--data data ${CENTURY}`);
  facts.lateLogin = await w.login('dave');
  await w.ok('DELETE /v1/db/b');
  await w.ok('PUT /v1/db/b', { n: 5 });
  await w.ok('PUT /resources/north/acres', '40.0', AS_JSON);
  facts.through = revisionOf(await w.ok('PUT /v1/db/last', { n: 6 }));
  await w.do({ kill: 'main' });
  return unlabelled(w, facts);
}

async function readDocuments(r, facts) {
  for (const token of [facts.login, facts.lateLogin]) await r.ok('GET /v1/', undefined, { token });
  await r.refused(401, 'GET /v1/', undefined, { token: facts.loggedOut });
  await r.get('/v1/db/', '/v1/db/exact', '/v1/odd%20names/', '/v1/imported/', '/v1/old/');
  await r.get('/v1/db/a/nests/x?mode=collections', '/v1/db/b?mode=collections');
  await r.get('/v1/db/?mode=index', '/v1/db/a/nests/?mode=index', '/v1/db/?sort=-n&fields=n');
  await r.get(`/v1/db/?mode=explain&filter=${encoded({ n: 5 })}`);
  await r.get(`/v1/db/a/nests/?mode=explain&filter=${encoded({ tags: 'all' })}`);

  for (const document of [
    'db/exact', 'db/a', 'db/b', 'db/b/nests/x', 'db/gone/nests/x', 'imported/7', 'old/b',
    'odd%20names/a%00b',
  ]) {
    const { body } = await r.ok(`GET /v1/${document}?mode=history`);
    for (const { revision, action } of JSON.parse(body)) {
      if (action !== 'delete') await r.get(`/v1/${document}?version=${revision}`);
    }
  }
  await readPages(r, '/v1/db/exact?mode=history&limit=2');
  await r.get(`/v1/old/b?version=${facts.beforeCopy}`);
  await r.refused(410, `GET /v1/old/a?version=${facts.pruned}`);

  await r.subscribe('replay', `/v1/db/?depth=all&since=${facts.start}`, 15);
  await r.subscribe('filter', `/v1/db/?since=${facts.nested}&filter=${encoded({ n: 1 })}`, 2);
  await r.subscribe('pruned', `/v1/old/?since=${facts.pruned}`, 4);
  await r.subscribe('by time', '/v1/db/', 5, { headers: { 'Last-Event-ID': '1' } });

  await r.ok(`GET /crud/retrieve/shop/owls/_id/${idOf(1)}`, undefined, FOR_BSON);
  await r.get('/v1/shop:owls/', `/version/history/list/shop/owls/${idOf(2)}`);
  const { body } = await r.ok(`GET /version/history/list/shop/owls/${idOf(1)}`);
  for (const { _id } of JSON.parse(body).results) {
    await r.get(`/version/history/document/${_id.$oid}`);
  }
}

async function readResources(r, facts) {
  await r.get('/users/me', '/bookmarks', '/groups/crew', '/authorizations/tokens');
  await r.get('/bookmarks/north', '/resources/north/photos/0', '/resources?mode=unlinked');
  await r.get('/resources/north/_meta', '/resources/south/_meta', '/bookmarks/_meta/_changes');
  for (const rev of [1, 2, 3, 4, 5]) await r.get(`/resources/north/_meta/_changes/${rev}`);
  await r.refused(404, 'GET /resources/gone');
  for (const target of ['/resources/north', '/resources/photo', '/users', '/groups']) {
    await r.ok(`GET ${target}`, undefined, { token: BOB });
  }
  for (const name of ['north', 'gone', 'dangling']) {
    await r.refused(403, `PUT /resources/${name}`, {}, { ...AS_JSON, token: BOB });
  }
  await r.ok('GET /resources/south', undefined, { token: facts.scoped });
  await r.refused(401, 'GET /resources/south', undefined, { token: facts.revoked });

  await r.do({ connect: 'watcher' });
  const headers = { authorization: 'Bearer token-of-alice', 'x-oada-rev': '1' };
  const watch = { requestId: 'w', method: 'watch', path: '/bookmarks', headers };
  await r.do({ ask: watch, socket: 'watcher' });
  await r.take('watcher', 5);
}

async function writeOn(r, facts) {
  await r.ok(`POST /v1/db/gone?mode=revert&version=${facts.nested}`);
  await r.ok('PUT /v1/db/last', { n: 5 }, { headers: { 'If-Match': `"${facts.through}"` } });
  await r.take('replay', 2);
  await r.ok(`PUT /version/history/revert/${facts.record}/shop/owls/${idOf(1)}`);
  await r.ok('PUT /resources/north/acres', 41, AS_JSON);
  await r.take('watcher', 1);
  await r.ok('DELETE /auth', undefined, { token: facts.login });
  await r.do({ kill: 'main' });

  await r.run(0, 'owldb check --data data', { keep: 'status' });
  await r.serve('--data data');
  await r.get(`/v1/db/?filter=${encoded({ n: 5 })}`, '/v1/db/gone?mode=history', '/bookmarks');
  await r.refused(401, 'GET /v1/', undefined, { token: facts.login });
}

function assertHasEveryKindOfFile(data) {
  for (const [database, ending] of [['log', '.sst'], ['log', '.log'], ['resources', '.sst']]) {
    const folder = path.join(data, database);
    const isOne = (name) => name.endsWith(ending) && fs.statSync(path.join(folder, name)).size > 0;
    assert.ok(fs.readdirSync(folder).some(isOne), `${folder} has no ${ending} file`);
  }
}

export async function storedData(r, { release, unrecorded }) {
  const w = unrecorded();
  const facts = await fill(w);
  await w.run(0, 'owldb backup --data data --to backup && owldb export --data data > export.txt');
  keep(w, release, 'data', 'backup', 'export.txt');
  assertHasEveryKindOfFile(path.join(release, 'data'));

  await r.do({ restore: ['data', 'backup', 'export.txt'], through: Number(facts.through) });
  await r.prepare();
  await r.run(0, 'owldb backup --data data --to copy');
  await r.run(0, 'owldb import --data imported -s schema.json export.txt');
  for (const directory of ['data', 'backup', 'copy']) {
    await r.run(0, `owldb check --data ${directory}`);
  }
  for (const directory of ['data', 'backup', 'copy', 'imported']) {
    await r.run(0, `owldb export --data ${directory} | diff - export.txt`);
  }

  // A release may commit as it starts, so each server's present revision is set by a write.
  await r.serve('--data backup');
  await r.ok('PUT /v1/new', undefined, { token: facts.lateLogin });
  await r.get('/v1/db/', '/v1/db/?mode=index', '/v1/db/b?mode=history', '/bookmarks/north');
  await r.do({ stop: 'main' });

  await r.serve('--data data');
  await r.run(0, 'owldb export --data data | diff - export.txt');
  await r.ok('PUT /v1/new');
  await readDocuments(r, facts);
  await readResources(r, facts);
  await writeOn(r, facts);
}

export async function storedPasswords(r, { release, unrecorded }) {
  const flags = '--data passwords --users users.json';
  const w = unrecorded();
  await w.run(0, 'owldb user add carol --users users.json', { input: 'barn owl\n' });
  await w.serve(`${flags} ${CENTURY}`);
  const made = await w.login('carol', 'barn owl');
  await w.ok('PUT /resources/north', { crop: 'oats' }, { ...AS_JSON, token: made });
  const { token } = await grant(w, made);
  const last = revisionOf(await w.ok('PUT /v1/db'));
  await w.do({ stop: 'main' });
  keep(w, release, 'passwords', 'users.json');

  const [login, scoped, through] = unlabelled(w, [made, token, last]);
  await r.do({ restore: ['passwords', 'users.json'], through: Number(through) });
  for (const name of ['first', 'second']) {
    await r.serve(flags);
    await r.ok(`PUT /v1/db/${name}`, {}, { token: login });
    await r.get(`/v1/db/${name}`);
    await r.ok('GET /resources/north', undefined, { token: scoped });
    await r.login('carol', 'barn owl');
    await r.do({ stop: 'main' });
  }
}
