// Which directories, flags and certificates make a node.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { makeCertificate, sharedCertificate } from '../support/certificates.js';
import {
  launchNode, namesIn, nodeFlags, readLatest, startNode, store, untilLed,
} from '../support/cluster.js';
import { freePorts, startEtcd } from '../support/etcd.js';
import { actionsOf, commit } from '../support/history.js';
import { mustRun, runCommand, Server, startDurableServer } from '../support/server.js';

async function assertRefused(flags, cause) {
  const server = new Server({ flags });
  assert.ok((await server.exited()) > 0);
  assert.match(server.lines.at(-1), cause);
  return server.lines;
}

async function flagsOfNode(members, flags) {
  const [port] = await freePorts(1);
  return nodeFlags(members, port, flags);
}

test('a directory', async (t) => {
  const etcd = await startEtcd(t);
  const single = await startDurableServer(t);
  await commit(single.client, 'PUT /v1/db');
  const created = await commit(single.client, 'PUT /v1/db/owl', { eggs: 2 });
  const token = await single.client.login('carol');
  await single.stop();
  const member = { '--data': single.data };

  await t.test('of a single server founds a cluster, with its history and logins', async (step) => {
    const founder = await startNode(step, etcd, { flags: member });
    const joiner = await startNode(step, etcd);
    await untilLed([founder, joiner]);
    assert.equal((await readLatest(joiner, '/v1/db/owl')).headers.etag, `"${created}"`);
    assert.deepEqual(await actionsOf(joiner.client, '/v1/db/owl'), [['create', created]]);
    await joiner.client.must('GET /v1/db/owl', '', { token });
    assert.ok((await store(joiner, '/v1/db/chick', {})) > created);
    assert.deepEqual(await namesIn(founder, '/v1/db/'), ['chick', 'owl']);
  });

  await t.test('of a member is not for a single server or an import, but exports', async () => {
    await assertRefused(member, /belongs to a cluster.*--etcd/);
    const args = ['import', '--data', single.data, '-s', 'schema.json', 'more.jsonl'];
    const files = { 'more.jsonl': '{"path":"/x/"}' };
    const { status, stderr } = await runCommand(args, { files });
    assert.ok(status > 0);
    assert.match(stderr, /belongs to a cluster/);
    const exported = await mustRun(['export', '--data', single.data]);
    assert.match(exported, /\/db\/chick/);
    assert.doesNotMatch(exported, /"\/x\/"/);
  });

  await t.test('with data of its own cannot join, and still opens alone', async (step) => {
    const other = await startDurableServer(step);
    await commit(other.client, 'PUT /v1/other');
    await other.stop();
    const flags = { '--data': other.data };
    await assertRefused(await flagsOfNode(etcd, flags), /data of its own/);
    await (await startDurableServer(step, { flags })).client.must('GET /v1/other/');
  });

  await t.test('of a member is refused by an empty etcd, and by another cluster', async (step) => {
    const elsewhere = await startEtcd(step);
    await assertRefused(await flagsOfNode(elsewhere, member), /this etcd does not hold/);
    await untilLed([await startNode(step, elsewhere)]);
    await assertRefused(await flagsOfNode(elsewhere, member), /another cluster/);
  });
});

test('with TLS to etcd and between nodes', async (t) => {
  const { cert, key } = sharedCertificate();
  const files = ['--cert-file', cert, '--key-file', key, '--trusted-ca-file', cert];
  const etcd = await startEtcd(t, { scheme: 'https', flags: [...files, '--client-cert-auth'] });
  const trusted = { '--etcd-ca': cert, '--etcd-cert': cert, '--etcd-key': key };

  await t.test('a follower takes a write', async (step) => {
    const nodes = await untilLed(await Promise.all((await freePorts(2)).map((port) => {
      const flags = { ...trusted, '-p': port, '--advertise': `https://127.0.0.1:${port}` };
      return startNode(step, etcd, { transport: 'tls', flags });
    })));
    await store(nodes[1], '/v1/db');
    await store(nodes[1], '/v1/db/owl', {});
    assert.deepEqual(await namesIn(nodes[0], '/v1/db/'), ['owl']);
  });

  const stranger = makeCertificate();
  for (const [title, flags] of Object.entries({
    'without a certificate': { '--etcd-cert': null, '--etcd-key': null },
    'with an unknown certificate': { '--etcd-cert': stranger.cert, '--etcd-key': stranger.key },
    'that trusts another authority': { '--etcd-ca': stranger.cert },
  })) {
    await t.test(`a node ${title} does not join, and says why`, async (step) => {
      const node = await launchNode(step, etcd, { ...trusted, ...flags });
      const { cause } = await node.until('a warning', () => node.logged('waiting for etcd')[0]);
      assert.match(cause, /etcd at https:\/\/127\.0\.0\.1:\d+: \w/);
      assert.deepEqual(node.logged('listening'), []);
    });
  }
});

describe('one clear line and no start for', () => {
  const { cert } = sharedCertificate();
  for (const [title, flags, cause] of [
    ['no --data', { '--data': null }, /--data/],
    ['no --advertise', { '--advertise': null }, /--advertise/],
    ['no --etcd', { '--etcd': null }, /--etcd/],
    ['a member without a scheme', { '--etcd': '127.0.0.1:1' }, /etcd.*URL/],
    ['an empty member', { '--etcd': ',' }, /etcd.*URL/],
    ['an address with a path', { '--advertise': 'http://127.0.0.1:1/owl' }, /advertise.*path/],
    ['https without a certificate', { '--advertise': 'https://127.0.0.1:1' }, /--tls-cert/],
    ['a certificate without its key', { '--etcd-cert': cert }, /--etcd-key/],
    ['a missing authority', { '--etcd-ca': 'absent.pem' }, /absent\.pem/],
  ]) {
    it(title, async () => {
      const [port] = await freePorts(1);
      const all = await flagsOfNode([{ url: `http://127.0.0.1:${port}` }], flags);
      assert.equal((await assertRefused(all, cause)).length, 1);
    });
  }
});
