// `_syncs`, to a mock on loopback.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  aliceAt, allowing, BARN, FARM, hookTo, originOf, SECRET, startMock,
} from '../support/oada-sync.js';
import { versioned } from '../support/oada.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

test('a webhook hears of each rev in order, through failures and a restart', async (t) => {
  let status = 200;
  const heard = [];
  const mock = await startMock(t, ({ text }) => {
    if (status === 200) heard.push(JSON.parse(text));
    return { status, body: 'x'.repeat(100_000) };
  });
  const source = await startDurableServer(t, allowing(mock));
  const alice = aliceAt(source);
  await alice.put(BARN, {});
  await alice.put(FARM, { barn: versioned(BARN) });
  await hookTo(mock, alice, FARM, { headers: { 'X-Key': SECRET, 'Content-Length': '1' } });
  const first = await alice.rev(FARM) + 1;
  await alice.put(`${BARN}/owls`, 1);
  await mock.received(1);
  const [{ line, headers }] = mock.requests;
  assert.deepEqual([line, headers['x-key']], ['POST /hook', SECRET]);
  assert.equal(heard[0].resourceId, FARM.slice(1));
  assert.deepEqual(heard[0].change.map(({ path, body }) => [path, body.owls]), [
    ['', undefined], ['/barn', 1],
  ]);

  status = 503;
  await alice.put(`${FARM}/name`, 'Oak');
  await alice.delete(`${FARM}/name`);
  await mock.received(3);
  await source.stop();
  status = 200;
  await aliceAt(await restartServer(t, source)).delete(FARM);
  await until('the deletion', () => heard.at(-1).change[0].body === null);
  assert.deepEqual(heard.map(({ change: [{ type, body }] }) => [type, body?._rev]), [
    ['merge', first], ['merge', first + 1], ['delete', first + 2], ['delete', undefined],
  ]);
});

test('with oada-put a webhook replays the change', async (t) => {
  const mock = await startMock(t);
  const alice = aliceAt(await startServer(t, allowing(mock)));
  await alice.put(BARN, {});
  await alice.put(FARM, { barn: versioned(BARN) });
  await hookTo(mock, alice, FARM, { 'oada-put': true, url: `${originOf(mock)}/farm?v=1` });
  await alice.put(`${FARM}/_meta/notes`, 'private');
  await alice.put(`${FARM}/name`, 'Oak');
  await alice.put(`${BARN}/owls`, 1);
  await alice.delete(`${BARN}/owls`);
  await alice.put(BARN, Buffer.from('hoot'), { type: 'text/plain' });
  await alice.delete(FARM);
  await mock.received(5);
  assert.deepEqual(mock.requests.map(({ line, text }) => [line, text]), [
    ['PUT /farm?v=1', '{"name":"Oak"}'],
    ['PUT /farm/barn?v=1', '{"owls":1}'],
    ['DELETE /farm/barn/owls?v=1', ''],
    ['PUT /farm/barn?v=1', 'hoot'],
    ['DELETE /farm?v=1', ''],
  ]);
});
