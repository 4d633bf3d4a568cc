// Streams through an nginx that has been told nothing but where the server is.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { range } from '../support/counts.js';
import { directoryWith } from '../support/directories.js';
import { freePort } from '../support/ports.js';
import { Program } from '../support/programs.js';
import { startWithDatabase } from '../support/sample.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';

/** Returns a client of the proxy. All but `proxy_pass` only keeps nginx within its directory. */
async function startProxy(t, server) {
  const address = { host: '127.0.0.1', port: await freePort() };
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`);
  const directory = directoryWith({
    'nginx.conf': `
      daemon off;
      master_process off;
      pid nginx.pid;
      events {}
      http {
        access_log off;
        ${temporaryPaths.join(' ')}
        server {
          listen ${address.host}:${address.port};
          location / { proxy_pass ${originOf(server)}; }
        }
      }`,
  });
  const nginx = new Program(t, ['nginx', '-e', 'stderr', '-p', directory, '-c', 'nginx.conf']);
  const client = new Client(address, TOKENS.alice);
  atEnd(t, () => client.disconnect());
  await nginx.until('nginx to listen', () => client.send('GET /healthz').catch(() => null));
  return client;
}

// Short of the stream's first comment, so that nothing else can have pushed an event through.
const PROMPTLY = { timeout: 14_000 };

for (const transport of ['http1', 'tls']) {
  test(`each event arrives before the next is written, from ${transport}`, PROMPTLY, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const proxied = await startProxy(t, server);
    const stream = await proxied.subscribe('/v1/db/');
    for (const number of range(5)) {
      await proxied.must('PUT /v1/db/doc', { number });
      assert.deepEqual((await stream.take(1))[0].data.doc, { number });
    }
    stream.close();
    await server.untilMetrics(({ subscription }) => subscription.watchers === 0);
  });
}
