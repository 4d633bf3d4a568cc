// Which hosts a sync may reach, and what they learn. All are mocks on loopback.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  aliceAt, allowing, COPY, FARM, hookTo, hostOf, originOf, SECRET, startMock, syncTo,
} from '../support/oada-sync.js';
import { startServer } from '../support/server.js';

const DISCOVERY = '/.well-known/oada-configuration';

test('a sync needs --sync-allow, and cannot poll', async (t) => {
  const mock = await startMock(t);
  const alice = aliceAt(await startServer(t));
  const url = originOf(mock);
  await alice.put(FARM, {});
  const refusals = [
    [403, /--sync-allow/, '_remote_syncs', { domain: url, url: COPY, token: SECRET }],
    [403, /--sync-allow/, '_syncs', { type: 'push', url }],
    [400, /Polling/, '_syncs', { type: 'poll', url, interval: 60 }],
  ];
  for (const [status, message, list, entry] of refusals) {
    const { json } = await alice.expect(status, `POST ${FARM}/_meta/${list}`, entry);
    assert.match(json.message, message);
  }
});

test('a sync reaches only the allowed host, and shows its secret to nobody else', async (whole) => {
  const bystander = await startMock(whole);
  const elsewhere = originOf(bystander);
  const cases = {
    'a redirect': [/307/, () => ({ status: 307, headers: { Location: elsewhere } })],
    'a base that is not allowed': [
      /--sync-allow/,
      ({ line }) => (line === `GET ${DISCOVERY}`
        ? { body: JSON.stringify({ oada_base_uri: elsewhere }) }
        : { status: 500 }),
    ],
  };
  for (const [name, [cause, answer]] of Object.entries(cases)) {
    await whole.test(name, async (t) => {
      const mock = await startMock(t, answer);
      const source = await startServer(t, {
        ...allowing(mock, { '--log-level': 'debug' }),
        env: { http_proxy: elsewhere, ALL_PROXY: elsewhere, no_proxy: '', NO_PROXY: '' },
      });
      const alice = aliceAt(source);
      await alice.put(FARM, {});
      await syncTo(mock, alice, FARM, { token: SECRET });
      await source.until('a failure', () => source.logged('sync_failed').length === 1);
      assert.match(source.logged('sync_failed')[0].cause, cause);
      await hookTo(mock, alice, FARM, { headers: { 'X-Key': SECRET } });
      await hookTo(mock, alice, FARM, { url: `${originOf(mock)}/hook?key=in-the-query` });
      await alice.put(`${FARM}/owls`, 1);
      await source.until('more failures', () => source.logged('sync_failed').length === 3);

      const revs = Object.keys(await alice.get(`${FARM}/_meta/_changes`));
      const paths = ['', ...revs.map((rev) => `/_changes/${rev}`)];
      const replies = await Promise.all(paths.map((path) => alice.get(`${FARM}/_meta${path}`)));
      const shown = [replies, source.lines, mock.requests.map(({ text }) => text)];
      assert.ok(!JSON.stringify(shown).includes(SECRET));
      assert.doesNotMatch(source.lines.join(), /in-the-query/);
      assert.equal(mock.requests[0].headers.authorization, undefined);
      assert.deepEqual(bystander.requests, []);
    });
  }
});

test('a host that keeps silent delays neither another host nor a stop', async (t) => {
  const [silent, lively] = [await startMock(t, () => null), await startMock(t)];
  const source = await startServer(t, {
    flags: { '--config': 'config.json' },
    files: { 'config.json': { 'sync-allow': [hostOf(silent), hostOf(lively)] } },
  });
  const alice = aliceAt(source);
  await alice.put(FARM, {});
  await syncTo(silent, alice, FARM);
  await silent.received(1);
  await hookTo(lively, alice, FARM);
  await alice.put(`${FARM}/owls`, 1);
  await lively.received(1);
  assert.deepEqual(source.logged('sync_failed'), []);
  await source.stop();
});
