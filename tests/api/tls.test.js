// What is particular to TLS. The other API tests run over it with TEST_TRANSPORT.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import tls from 'node:tls';

import WebSocket from 'ws';

import { makeCertificate, sharedCertificate } from '../support/certificates.js';
import { Client } from '../support/client.js';
import { MiB } from '../support/counts.js';
import { runCommand, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';

async function shakeHands({ host, port }, options) {
  const socket = tls.connect({ host, port, ca: sharedCertificate().ca, ...options });
  try {
    await once(socket, 'secureConnect');
    return [socket.getProtocol(), socket.alpnProtocol];
  } finally {
    socket.destroy();
  }
}

test('the port speaks TLS 1.2 and 1.3, and nothing else', async (t) => {
  const server = await startServer(t, { transport: 'tls' });
  assert.match(server.logged('listening')[0].url, /^https:/);
  assert.deepEqual(await shakeHands(server, { ALPNProtocols: ['http/1.1', 'h2'] }),
    ['TLSv1.3', 'h2']);
  assert.deepEqual(await shakeHands(server, { ALPNProtocols: ['http/1.1'], maxVersion: 'TLSv1.2' }),
    ['TLSv1.2', 'http/1.1']);
  const ancient = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'ALL:@SECLEVEL=0' };
  await assert.rejects(shakeHands(server, ancient), { code: /PROTOCOL_VERSION/ });
  await assert.rejects(new Client({ ...server, transport: 'http1' }, null).send('GET /healthz'));
  const { oada_base_uri: base } = await server.client.must('GET /.well-known/oada-configuration');
  assert.equal(base, `https://127.0.0.1:${server.port}/`);
});

for (const transport of ['tls', 'tls-http2']) {
  test(`large bodies go both ways over ${transport}`, async (t) => {
    const { client } = await startServer(t, { transport });
    const doc = { text: 'owl'.repeat(2 * MiB) };
    await client.must('PUT /v1/db');
    await client.must('PUT /v1/db/doc', doc);
    const headers = transport === 'tls' ? { Connection: 'close' } : {};
    assert.deepEqual((await client.must('GET /v1/db/doc', '', { headers })).doc, doc);
  });
}

test('a WebSocket works over it', async (t) => {
  const { port } = await startServer(t, { transport: 'tls' });
  const socket = new WebSocket(`wss://127.0.0.1:${port}/`, { ca: sharedCertificate().ca });
  await once(socket, 'open');
  const headers = { authorization: `Bearer ${TOKENS.alice}` };
  socket.send(JSON.stringify({ requestId: 'a', method: 'get', path: '/users/me/name', headers }));
  const [message] = await once(socket, 'message');
  socket.terminate();
  assert.equal(JSON.parse(message).data, 'alice');
});

test('SIGHUP takes up a new certificate, and keeps the old one if that is bad', async (t) => {
  const [first, second] = [makeCertificate(), makeCertificate()];
  const flags = { '--tls-cert': first.cert, '--tls-key': first.key };
  const server = await startServer(t, { transport: 'tls', flags });

  fs.copyFileSync(second.cert, first.cert);
  server.signal('SIGHUP');
  const { cause } = await server.until('a refusal', () => server.logged('reload_failed')[0]);
  assert.match(cause, /key\.pem/);
  await shakeHands(server, { ca: first.ca });

  fs.copyFileSync(second.key, first.key);
  server.signal('SIGHUP');
  await server.until('the reload', () => server.logged('reloaded')[0]);
  await shakeHands(server, { ca: second.ca });
  await assert.rejects(shakeHands(server, { ca: first.ca }));
});

test('a bad certificate or key stops the start, with the cause', async () => {
  const { cert, key } = sharedCertificate();
  for (const [flags, cause] of [
    [['--tls-cert', cert], /both --tls-cert/],
    [['--tls-cert', 'absent.pem', '--tls-key', key], /absent\.pem.*No such file/],
    [['--tls-cert', 'schema.json', '--tls-key', key], /schema\.json as a certificate/],
    [['--tls-cert', cert, '--tls-key', makeCertificate().key], /key\.pem as that certificate's/],
  ]) {
    const { status, stderr } = await runCommand(['-p', 0, '-s', 'schema.json', ...flags]);
    assert.equal(status, 1);
    assert.match(stderr, cause);
  }
});
