// A cluster's keys in etcd, and the directory of a node that is behind them.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import path from 'node:path';

import { saveKeys } from '../etcd-keys.js';
import { revisionOf, SERVE } from '../recorder.js';
import { keep, unlabelled } from './keeping.js';
import { AS_JSON, EXACT } from './samples.js';

/** Over 1 MiB that repeats beyond LZ4's reach, so its batch has a part, yet is small as a file. */
const LARGE = JSON.stringify(
  createHash('shake256', { outputLength: 51_000 }).digest('base64').repeat(17),
);

async function startNode(r, name, data) {
  await r.do({ reserve: name });
  const flags = `--data ${data} --token-ttl 36500d --etcd "http://127.0.0.1:<port etcd>" ` +
    `--advertise "http://127.0.0.1:<port ${name}>"`;
  await r.do({ start: `${SERVE.replace('-p 0', `-p "<port ${name}>"`)} ${flags}`, name });
}

async function fill(w, release) {
  await w.prepare();
  await w.do({ etcd: null });
  w.defaults.repeatOn = 503;
  await startNode(w, 'main', 'node');
  const start = revisionOf(await w.ok('PUT /v1/db'));
  await w.ok('PUT /v1/db/a', EXACT);
  await w.do({ stop: 'main' });
  keep(w, release, 'node');

  await startNode(w, 'main', 'node');
  const login = await w.login('carol');
  await w.ok('DELETE /auth', undefined, { token: 'token-of-bob' });
  await w.ok('PUT /v1/db/?mode=index&field=n');
  await w.ok('PUT /v1/db/a', { n: 1 });
  await w.ok('PUT /resources/north', { crop: 'oats' }, AS_JSON);
  await w.ok('PUT /v1/large');
  await w.ok('PUT /v1/large/a', LARGE);
  const through = revisionOf(await w.ok('PUT /v1/db/b', { n: 2 }));
  await w.do({ kill: 'main' });
  const keys = await saveKeys(w.player.member, path.join(release, 'etcd.json.br'));
  for (const kind of ['cluster', 'head', 'log/', 'part/']) {
    assert.ok(keys.some((key) => key.startsWith(`owldb/${kind}`)), `etcd has no ${kind} key`);
  }
  return unlabelled(w, { start, login, through });
}

export async function storedCluster(r, { release, unrecorded }) {
  const { start, login, through } = await fill(unrecorded(), release);
  await r.do({ restore: ['node'], through: Number(through) });
  await r.prepare();
  await r.do({ etcd: 'etcd.json.br' });

  for (const [to, data] of [['old', 'node'], ['new', 'empty']]) {
    await startNode(r, to, data);
    // On a slow machine the leader may change at any time.
    r.defaults = { to, token: login, repeatOn: 503, ignore: ['owl-revision'] };
    await r.ok(`PUT /v1/db/from-${to}`, { n: 3 });
    await r.get('/v1/db/', '/v1/db/?mode=index', '/v1/db/a?mode=history', '/v1/large/a');
    await r.ok('GET /resources/north', undefined, { token: 'token-of-alice' });
    await r.refused(401, 'GET /v1/', undefined, { token: 'token-of-bob' });
    await r.subscribe(to, `/v1/db/?since=${start}`, 4);
  }
}
