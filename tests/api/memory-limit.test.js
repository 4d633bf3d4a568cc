// --max-memory.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { restartServer, startDurableServer, startServer } from '../support/server.js';

const flags = { '--max-memory': '256KiB' };
const body = { text: 'x'.repeat(10_000) };
const headers = { 'Content-Type': 'application/json' };

/** Returns how many documents fitted. */
async function fill(client) {
  await client.must('PUT /v1/db');
  for (let count = 0; count < 100; count++) {
    const { status, json } = await client.send(`PUT /v1/db/d${count}`, { body });
    if (status === 201) continue;
    assert.equal(status, 507);
    assert.match(json, /--max-memory/);
    return count;
  }
  return assert.fail('the limit was never met');
}

test('past the limit, writes that grow the data get 507, and all else goes on', async (t) => {
  const { client } = await startServer(t, { flags });
  assert.equal(await fill(client), 25);
  await client.subscribe('/v1/db/');
  const growing = [
    ['PUT /v1/db/d0', { ...body, more: body }],
    ['PATCH /v1/db/d0', [{ op: 'ObjectAdd', path: '/more', value: body }]],
    ['POST /v1/db/?mode=transaction', [{ method: 'PUT', path: '/new', body }]],
    ['POST /crud/create/a/b', { _id: { $oid: 'a'.repeat(24) }, body }],
    ['PUT /resources/r', body],
    [`PUT /v1/db/${'n'.repeat(10_000)}`, {}],
  ];
  for (const [line, content] of growing) {
    const { status } = await client.send(line, { body: content, headers });
    assert.equal(status, 507, line.slice(0, 40));
  }
  assert.deepEqual((await client.must('GET /v1/db/d0')).doc, body);
  await client.must('PUT /v1/db/d0', { text: 'y'.repeat(10_000) });
  await client.must('DELETE /v1/db/d1');
  await client.must('PUT /v1/db/new', body);
});

test('deleting a database gives all its room back', async (t) => {
  const { client } = await startServer(t, { flags });
  const fitted = await fill(client);
  for (let round = 0; round < 20; round++) {
    await client.must('DELETE /v1/db');
    assert.equal(await fill(client), fitted);
  }
});

test('data that is already past the limit opens, and a user can log in to delete it', async (t) => {
  const first = await startDurableServer(t, { flags });
  await fill(first.client);
  const { client } = await restartServer(t, first, { '--max-memory': '1KiB' });
  const token = await client.login('carol');
  assert.equal((await client.send('PUT /v1/db/new', { body: {}, token })).status, 507);
  await client.must('PUT /v1/db/d0', {}, { token });
  await client.must('DELETE /v1/db', '', { token });
});

test('a text index counts, stops growing at the limit, and still finds everything', async (t) => {
  const server = await startServer(t, { flags });
  const { client } = server;
  await client.must('PUT /v1/db');
  await client.must('PUT /v1/db/?mode=index&text=text');
  const words = Array.from({ length: 20_000 }, (_, number) => `w${number}`);
  await client.must('PUT /v1/db/rare', { text: words.join(' ') });
  await client.must('PUT /v1/db/?mode=index&text=text');
  for (const word of ['w0', 'w19999'])
    assert.deepEqual(await client.must(`GET /v1/db/?mode=count&search=${word}`), { count: 1 });

  await client.must('DELETE /v1/db/rare');
  const isRefused = async (name, text) => (
    (await client.send(`PUT /v1/db/${name}`, { body: { text } })).status === 507
  );
  // These texts take 12 kB in all, and their words over 400 kB in the index.
  let count = 0;
  await server.until('the index to fill the memory', async () => (
    count < 20
      ? isRefused(count, words.slice(100 * count, 100 * ++count).join(' '))
      : isRefused('probe', `${++count}`.padEnd(count, ' '))
  ));
  await client.must('DELETE /v1/db/?mode=index&text=text');
  await server.until('the room to come back', async () => !await isRefused('more', body.text));
});
