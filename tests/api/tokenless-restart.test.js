// A server that has just started has read no definition yet, and must not guess what is public.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { commit } from '../support/history.js';
import { restartServer, startDurableServer } from '../support/server.js';

test('without a public rule, the first request after a restart needs a token too', async (t) => {
  let server = await startDurableServer(t);
  await server.client.must('PUT /v1/db');
  const rules = [{ match: '/**', read: true }];
  const since = await commit(server.client, 'PUT /v1/db/?mode=definition', { rules });
  for (const line of [`GET /v1/db/a?mode=subscribe&since=${since}`, 'GET /v1/db/?filter=x']) {
    server = await restartServer(t, server);
    assert.equal((await server.client.open(line, { token: null })).statusCode, 401, line);
  }
});
