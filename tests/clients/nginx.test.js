// Through an nginx that has its defaults, but for what a test names.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';

import { sendForBytes } from '../support/compression.js';
import { range } from '../support/counts.js';
import { startNginx } from '../support/nginx.js';
import { withQuery } from '../support/queries.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';

// Short of the stream's first comment, so that nothing else can have pushed an event through.
const PROMPTLY = { timeout: 14_000 };

for (const transport of ['http1', 'tls']) {
  test(`each event arrives before the next is written, from ${transport}`, PROMPTLY, async (t) => {
    const server = await startWithDatabase(t, { transport });
    const { client: proxied } = await startNginx(t, server);
    const stream = await proxied.subscribe('/v1/db/');
    for (const number of range(5)) {
      await proxied.must('PUT /v1/db/doc', { number });
      assert.deepEqual((await stream.take(1))[0].data.doc, { number });
    }
    stream.close();
    await server.untilMetrics(({ subscription }) => subscription.watchers === 0);
  });
}

test('a long filter is paged with link=false and Owl-After', async (t) => {
  const { client } = await startNginx(t, await startWithDatabase(t));
  const ids = range(90).map(() => randomUUID());
  for (const n of range(2)) await client.must(`PUT /v1/db/d${n}`, { id: ids[n] });
  const get = (more) => (
    client.send(`GET ${withQuery('/v1/db/', { filter: { id: { $in: ids } }, limit: 1, ...more })}`)
  );
  assert.equal((await get()).status, 502, 'Link is too long for nginx');
  const first = await get({ link: 'false' });
  const second = await get({ link: 'false', after: first.headers['owl-after'] });
  assert.deepEqual([...first.json, ...second.json].map(({ path }) => path), ['/d0', '/d1']);
  assert.equal(second.headers['owl-after'], undefined);
});

test('a tag that gzip has weakened is refused with the one to send', async (t) => {
  const directives = 'gzip on; gzip_types application/json;';
  const { client } = await startNginx(t, await startWithDatabase(t), directives);
  await client.must('PUT /v1/db/doc', documentOfSize(300));
  const accepting = { headers: { 'Accept-Encoding': 'gzip' } };
  const { etag } = (await sendForBytes(client, 'GET /v1/db/doc', accepting)).headers;
  const put = (tag) => client.send('PUT /v1/db/doc', { body: {}, headers: { 'If-Match': tag } });
  const { status, json } = await put(etag);
  assert.equal(status, 412);
  assert.equal((await put(/is a weak tag.*send (".*")$/.exec(json)[1])).status, 200);
});
