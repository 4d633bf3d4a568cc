// A real browser, which over HTTP/1.1 would stop at six streams.
/* global EventSource */
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { openPage } from '../support/browser.js';
import { range } from '../support/counts.js';
import { startWithDatabase } from '../support/sample.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { inTime, until } from '../support/wait.js';

test('Chromium holds 100 EventSources on one page, and writes beside them', async (t) => {
  const page = await openPage(t);
  const server = await startWithDatabase(t, { transport: 'tls-http2' });
  const targets = range(100).map((number) => `/v1/db/${number}`);
  for (const target of targets) await server.client.must(`PUT ${target}`, 0);
  const given = { targets, token: TOKENS.bob };

  await page.goto(`${originOf(server)}/healthz`);
  const logs = await page.evaluateHandle((all) => all.targets.map((target) => {
    const log = [];
    const source = new EventSource(`${target}?mode=subscribe&access_token=${all.token}`);
    source.addEventListener('update', ({ data }) => log.push(JSON.parse(data).doc));
    source.addEventListener('error', () => log.push('error'));
    return log;
  }), given);
  await server.untilMetrics(({ subscription }) => subscription.watchers === targets.length);

  await inTime("the page's writes", page.evaluate((all) => Promise.all(all.targets.map((target) => {
    const headers = { Authorization: `Bearer ${all.token}` };
    return fetch(target, { method: 'PUT', headers, body: JSON.stringify(target) });
  })), given));
  await until('two events on each', async () => (
    (await logs.jsonValue()).every((log) => log.length >= 2)
  ));
  assert.deepEqual(await logs.jsonValue(), targets.map((target) => [0, target]));
});
