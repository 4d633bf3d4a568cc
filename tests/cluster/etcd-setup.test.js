// An etcd that is set up wrongly gets a message with the cause and the cure.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { test } from 'node:test';

import { atEnd } from '../support/cleanup.js';
import { launchNode, namesIn, startNode, store, untilLed } from '../support/cluster.js';
import { KiB, MiB } from '../support/counts.js';
import { startEtcd, startEtcdFromFile } from '../support/etcd.js';
import { restartServer } from '../support/server.js';

const GRPC_ONLY = /speaks only gRPC.*--listen-client-http-urls.*Give --etcd/;
const OVER_QUOTA = /over its quota.*--quota-backend-bytes.*etcdctl alarm disarm/;

const untilLogged = (node, message, pattern) => node.until(`${message} to say ${pattern}`, () => (
  node.logged(message).some(({ cause }) => pattern.test(cause))
));

const untilNotReady = (node, pattern) => node.until(`/readyz to say ${pattern}`, async () => {
  const { status, text } = await node.client.send('GET /readyz');
  assert.doesNotMatch(text, /127\.0\.0\.1/);
  return status === 503 && pattern.test(text);
});

/** Greets each connection as the gRPC port of etcd 3.5 does, with HTTP/2's SETTINGS frame. */
async function startGrpcPort(t) {
  const settings = Buffer.from('000006040000000000000500004000', 'hex');
  const server = net.createServer((socket) => socket.on('error', () => {}).resume().end(settings));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => server.close());
  return { url: `http://127.0.0.1:${/** @type {any} */ (server.address()).port}` };
}

test('etcd without its gateway', async (t) => {
  // etcd 3.4 needs no such line to have it off, but later ones do.
  const member = await startEtcdFromFile(t, { 'enable-grpc-gateway': false });
  const node = await launchNode(t, [member]);
  await untilLogged(node, 'waiting for etcd', /--config-file.*enable-grpc-gateway: true/);

  const cured = await startEtcdFromFile(t, { 'enable-grpc-gateway': true });
  await untilLed([await startNode(t, [cured])]);
});

test('a port of etcd that speaks only gRPC', async (t) => {
  const port = await startGrpcPort(t);
  await untilLogged(await launchNode(t, [port]), 'waiting for etcd', GRPC_ONLY);

  // A node that is a member already listens, and so tells its clients too.
  const [member] = await untilLed([await startNode(t, await startEtcd(t))]);
  const restarted = await restartServer(t, member, { '--etcd': port.url });
  await untilNotReady(restarted, GRPC_ONLY);
  await untilLogged(restarted, 'quorum_lost', GRPC_ONLY);
});

test('etcd over its quota', async (t) => {
  const etcd = await startEtcd(t, { flags: ['--quota-backend-bytes', String(MiB)] });
  const [member] = etcd;
  const [node] = await untilLed([await startNode(t, etcd)]);
  await store(node, '/v1/db');
  const ballast = { key: btoa('ballast'), value: btoa('x'.repeat(200 * KiB)) };
  await node.until('an alarm', async () => (await member.call('kv/put', ballast)).error);

  const joiner = await launchNode(t, etcd);
  await node.until('a write to be told', async () => {
    const { status, text } = await node.client.send('PUT /v1/db/refused', { body: {} });
    assert.equal(status, 503);
    return OVER_QUOTA.test(text);
  });
  await untilNotReady(node, OVER_QUOTA);
  assert.match((await node.client.send('PUT /v1/db/refused', { body: {} })).text, OVER_QUOTA);
  await untilLogged(joiner, 'waiting for etcd', OVER_QUOTA);
  await joiner.stop();

  const { header } = await member.call('kv/deleterange', { key: ballast.key });
  await member.call('kv/compaction', { revision: header.revision, physical: true });
  await member.call('maintenance/defragment');
  const disarm = { action: 'DEACTIVATE', alarm: 'NOSPACE', memberID: header.member_id };
  await member.call('maintenance/alarm', disarm);
  await store(node, '/v1/db/stored', {});
  assert.deepEqual(await namesIn(node, '/v1/db/'), ['stored']);
});
