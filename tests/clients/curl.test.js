// curl, over each transport.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { sharedCertificate } from '../support/certificates.js';
import { MiB } from '../support/counts.js';
import { Program } from '../support/programs.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';

// Under TLS, curl asks for HTTP/2 unless it is told not to.
const WAYS = [
  ['http1', [], '1.1'],
  ['http2', ['--http2-prior-knowledge'], '2'],
  ['tls', ['--http1.1'], '1.1'],
  ['tls-http2', [], '2'],
];

for (const [transport, flags, version] of WAYS) {
  const curl = (t, server, target, args, input) => new Program(t, [
    'curl', '--disable', '--silent', '--show-error', '--cacert', sharedCertificate().cert, ...flags,
    '--oauth2-bearer', TOKENS.alice, ...args, originOf(server) + target,
  ], input);

  /** Sends a request about one document that has to get `status`, and returns the reply's body. */
  async function send(t, server, status, args, input) {
    const report = ['--write-out', '\n%{http_code} %{http_version}'];
    const output = await curl(t, server, '/v1/db/doc', [...args, ...report], input).finished();
    const [body, outcome] = output.split('\n');
    assert.equal(outcome, `${status} ${version}`);
    return body;
  }

  test(`curl writes, reads and deletes over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const document = documentOfSize(2 * MiB);
    await send(t, server, 201, ['--upload-file', '-'], document); // From a pipe: it has no length.
    const { doc } = JSON.parse(await send(t, server, 200, ['--compressed']));
    assert.deepEqual(doc, JSON.parse(document));
    await send(t, server, 204, ['--request', 'DELETE']);
    await send(t, server, 404, []);
  });

  test(`curl shows a refusal that comes while it is sending, over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const put = ['--request', 'PUT', '--data-binary', '@-'];
    assert.match(await send(t, server, 413, put, documentOfSize(17 * MiB)), /larger/);
  });

  test(`curl follows a stream over ${transport}, to its orderly end`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const watcher = curl(t, server, '/v1/db/?mode=subscribe', ['--no-buffer']);
    await server.untilMetrics(({ subscription }) => subscription.watchers === 1);
    await server.client.must('PUT /v1/db/doc', { call: 'hoot' });
    await watcher.until('the event', () => watcher.output.includes('"hoot"'));
    await server.stop();
    assert.match(await watcher.finished(), /^event: update\ndata: \{"path":"\/doc"/m);
  });
}
