// Node's http2 with its default settings, unlike the API tests' client.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http2 from 'node:http2';
import { json as readJson } from 'node:stream/consumers';
import { test } from 'node:test';

import { atEnd } from '../support/cleanup.js';
import { inParallel, range } from '../support/counts.js';
import { startWithDatabase } from '../support/sample.js';
import { originOf, trustFor } from '../support/sockets.js';
import { EventStream } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { inTime } from '../support/wait.js';

// More than the server lets one connection have open, so that some have to wait.
const WRITES = 600;

for (const transport of ['http2', 'tls-http2']) {
  test(`one session watches and writes side by side over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const session = http2.connect(originOf(server), trustFor(transport));
    atEnd(t, () => session.destroy());
    async function request(method, path, body) {
      const authorization = `Bearer ${TOKENS.alice}`;
      const stream = session.request({ ':method': method, ':path': path, authorization }).end(body);
      const [headers] = await inTime(`the reply to ${path}`, once(stream, 'response'));
      return { stream, status: headers[':status'] };
    }

    const watch = new EventStream((await request('GET', '/v1/db/?mode=subscribe')).stream);
    await inParallel(WRITES, async (number) => {
      const { stream, status } = await request('PUT', `/v1/db/${number}`, `${number}`);
      assert.deepEqual([status, await readJson(stream)], [201, { uri: `/v1/db/${number}` }]);
    });
    const numbers = (await watch.take(WRITES)).map(({ data }) => data.doc);
    assert.deepEqual(numbers.sort((a, b) => a - b), range(WRITES));
  });
}
