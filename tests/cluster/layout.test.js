// What needs layout 2 waits until every live node knows it. The old nodes here are only keys in
// etcd; upgrade.test.js has real ones.
import assert from 'node:assert/strict';
import { generateKeyPairSync, sign } from 'node:crypto';
import { test } from 'node:test';

import { insist, readLatest, startCluster, store, untilLed } from '../support/cluster.js';
import { layoutOf, playOldNode, setLayout, untilLayout, valueIn } from '../support/layouts.js';
import { withQuery } from '../support/queries.js';
import { restartServer, startOrExit } from '../support/server.js';
import { until } from '../support/wait.js';

// With --jwt-keys, the issuer is only a name.
const [ISSUER, AUDIENCE] = ['https://issuer.invalid', 'owldb'];
const { publicKey, privateKey } = generateKeyPairSync('ed25519');

function makeJwt() {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const claims = { iss: ISSUER, aud: AUDIENCE, sub: 'dora', exp };
  const signed = [{ alg: 'EdDSA', kid: 'one' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `${signed}.${sign(null, Buffer.from(signed), privateKey).toString('base64url')}`;
}

const OPTIONS = {
  nodes: 2,
  files: {
    'rules.json': [{ match: '/db/owl', public: true, read: true }],
    'keys.json': { keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'one', alg: 'EdDSA' }] },
  },
  flags: {
    '--accounts': 'open',
    '--admin': 'alice',
    '--rules': 'rules.json',
    '--jwt-issuer': ISSUER,
    '--jwt-audience': AUDIENCE,
    '--jwt-keys': 'keys.json',
  },
};

const CAROL = { body: { username: 'carol', password: 'a barn owl at dusk' }, token: null };

/** Each request, with its status under layout 2. */
const NEW_REQUESTS = [
  ['GET /v1/db/?mode=definition', {}, 200],
  ['PUT /v1/db/?mode=definition', { body: { rules: [{ match: '/**', read: true }] } }, 200],
  ['GET /v1/db/owl?mode=rights&user=bob', {}, 200],
  ['PUT /v1/db/?mode=index&fields=a,-b&unique=true', {}, 201],
  ['PUT /v1/db/?mode=index&text=title', {}, 201],
  ['GET /v1/db/?search=owl', {}, 200],
  ['GET /v1/db/?from=/*/issues/', {}, 200],
  ['GET /v1/db/?aggregate=count', {}, 200],
  [`GET ${withQuery('/v1/db/', { sort: 'a', collation: { locale: 'en' } })}`, {}, 200],
  ['GET /v1/db/?at=2999-01-01T00:00:00Z', {}, 200],
  ['POST /auth/signup', CAROL, 201],
  ['POST /auth', CAROL, 200],
  ['GET /auth/users/', {}, 200],
  ['PUT /auth/users/carol', { body: { roles: ['auditor'] } }, 200],
  ['GET /v1/db/owl', { token: makeJwt() }, 200],
  ['GET /v1/db/owl', { token: null }, 200],
];

/** Waits until each node has rewritten its own key twice, and so has seen the others' since. */
async function untilAllHaveLooked(member, nodes) {
  for (const name of ['first', 'second']) {
    const revision = await store(nodes[0], `/v1/db/${name}`, { at: performance.now() });
    await Promise.all(nodes.map(({ options }) => until('a report of progress', async () => (
      Number(await valueIn(member, `owldb/nodes/${options.flags['--advertise']}`)) >= revision
    ))));
  }
}

async function assertHeldAtLayout1(member, nodes) {
  await untilAllHaveLooked(member, nodes);
  assert.equal(await layoutOf(member), 1);
  for (const node of nodes) {
    for (const [line, options] of NEW_REQUESTS) {
      const { status, headers, text } = await node.client.send(line, options);
      assert.equal(status, 503, `${line} got ${text}`);
      assert.ok(headers['retry-after'], line);
      assert.doesNotMatch(text, /unknown/, line);
    }
    assert.equal((await readLatest(node, '/v1/db/owl')).status, 200);
  }
}

test("a cluster's layout", async (t) => {
  const { etcd: [member], nodes: founders } = await startCluster(t, OPTIONS);
  await store(founders[0], '/v1/db');
  await store(founders[0], '/v1/db/owl', {});

  await t.test('is 2 from the start, and each node says that it knows it', async () => {
    assert.equal(await layoutOf(member), 2);
    for (const { options } of founders) {
      const key = `owldb/layouts/${options.flags['--advertise']}`;
      assert.equal(await until(key, () => valueIn(member, key)), '2');
    }
  });

  for (const node of founders) await node.stop();
  await setLayout(member, 1);
  const [upgrading, leaving] = [await playOldNode(t, member), await playOldNode(t, member)];
  const nodes = await untilLed(await Promise.all(founders.map((node) => restartServer(t, node))));

  await t.test('stays 1 while any live node is old, and what is new gets 503', async () => {
    await assertHeldAtLayout1(member, nodes);
    await upgrading.upgrade();
    await assertHeldAtLayout1(member, nodes);
  });

  await t.test('becomes 2 when the last old node goes, and what is new then works', async () => {
    await leaving.stop();
    await untilLayout(member, 2);
    for (const [index, [line, options, expected]] of NEW_REQUESTS.entries()) {
      const node = nodes[index % nodes.length];
      await readLatest(node, '/v1/');
      const { status, text } = await insist(node, line, options);
      assert.equal(status, expected, `${line} got ${text}`);
    }
  });

  await t.test('is refused if it is newer than 2', async (step) => {
    for (const node of nodes) await node.stop();
    await setLayout(member, 3);
    const node = await startOrExit(step, nodes[0].options);
    assert.ok((await node.exited()) > 0);
    assert.match(node.lines.at(-1), /newer OwlDB/);
  });
});
