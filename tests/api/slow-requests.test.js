// --slow-request.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { OadaSocket } from '../support/oada-socket.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { TOKENS } from '../support/tokens.js';

const NEARLY_ALL = { flags: { '--slow-request': '1ms' } };
// No machine matches this against the text in a millisecond.
const TEXT = `${'ab'.repeat(200)}secret`;
const COSTLY = { $regex: '(a|b)*(x|y)|secret' };

const untilLogged = (server, route) => server.until(`a line about ${route}`, () =>
  server.logged('slow request').find((entry) => entry.route === route));

test('a slow query is logged with its cost, and with no token or value', async (t) => {
  const server = await startWithDatabase(t, NEARLY_ALL);
  const { client } = server;
  for (const n of range(30)) await client.must(`PUT /v1/db/${n}`, { n, text: TEXT });
  await client.must('PUT /v1/db/?mode=index&field=n');
  const filter = encodeURIComponent(JSON.stringify({ n: { $lt: 10 }, text: COSTLY }));
  await server.until('the index', async () =>
    (await client.must(`GET /v1/db/?filter=${filter}&mode=explain`)).index === 'n');

  const fromLine = server.lines.length;
  await client.must(`GET /v1/db/?filter=${filter}`, '', { token: TOKENS.bob });
  await client.subscribe(`/v1/db/?filter=${filter}&access_token=${TOKENS.bob}`, { token: null });
  const ofBob = () => server.logged('slow request', fromLine).filter(({ user }) => user === 'bob');
  await server.until('both lines', () => ofBob().length === 2);

  const [query, stream] = ofBob();
  assert.deepEqual(
    [query.level, query.route, query.kind, query.status, query.index, query.documents_examined],
    ['warn', 'GET /v1/db/', 'query', 200, 'n', 10]);
  assert.ok(query.duration_ms >= 1);
  assert.deepEqual([stream.kind, stream.documents_examined], ['subscribe', 10]);
  assert.doesNotMatch(server.lines.join(), /token-of|secret/);
});

test('a value in a /crud path is left out, and WebSocket messages are logged too', async (t) => {
  const server = await startWithDatabase(t, NEARLY_ALL);
  const numbers = range(100_000);
  const owl = { _id: { $oid: 'a'.repeat(24) }, name: 'secret', numbers };
  await server.client.must('POST /crud/create/farm/owls', owl);
  await server.client.must('GET /crud/retrieve/farm/owls/name/secret');
  await untilLogged(server, 'GET /crud/retrieve/farm/owls/name/');

  const socket = await OadaSocket.open(t, server, { token: TOKENS.bob });
  await socket.expect(201, 'put', '/resources/a', { data: { numbers } });
  assert.equal((await untilLogged(server, 'PUT /resources/a')).user, 'bob');
  assert.doesNotMatch(server.lines.join(), /token-of|secret/);
});

for (const threshold of ['1h', null]) {
  test(`nothing is logged with a threshold of ${threshold}`, async (t) => {
    const server = await startWithDatabase(t, { flags: { '--slow-request': threshold } });
    await server.client.must('PUT /v1/db/a', documentOfSize(1_000_000));
    await server.metrics(); // Its lines come after any about the request.
    assert.deepEqual(server.logged('slow request'), []);
  });
}
