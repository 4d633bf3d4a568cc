// nghttp, by prior knowledge and by ALPN.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { MiB, range } from '../support/counts.js';
import { Program } from '../support/programs.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';

const nghttp = (t, server, targets, args = [], input = '') => new Program(t, [
  'nghttp', '--header', `authorization: Bearer ${TOKENS.alice}`, ...args,
  ...targets.map((target) => originOf(server) + target),
], input);

for (const transport of ['http2', 'tls-http2']) {
  test(`nghttp writes, and reads through a small window, over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const document = documentOfSize(MiB);
    const put = ['--header', ':method: PUT', '--data', '-', '--padding', '100', '--continuation'];
    const written = await nghttp(t, server, ['/v1/db/doc'], put, document).finished();
    assert.deepEqual(JSON.parse(written), { uri: '/v1/db/doc' });
    const read = await nghttp(t, server, ['/v1/db/doc'], ['--window-bits', '10']).finished();
    assert.deepEqual(JSON.parse(read).doc, JSON.parse(document));
  });

  test(`nghttp follows many streams on one connection over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const documents = range(20).map((number) => `/v1/db/${number}`);
    for (const target of documents) await server.client.must(`PUT ${target}`, {});
    const watcher = nghttp(t, server, documents.map((target) => `${target}?mode=subscribe`));
    await server.untilMetrics(({ subscription }) => subscription.watchers === documents.length);

    // nghttp holds its output back until the streams end.
    const own = await server.client.subscribe('/v1/db/');
    for (const target of documents) await server.client.must(`DELETE ${target}`);
    await own.take(2 * documents.length);
    await server.stop();
    const output = await watcher.finished();
    assert.equal(output.match(/^event: delete$/gm).length, documents.length);
  });
}
