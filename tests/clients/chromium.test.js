// A real browser's EventSource.
/* global EventSource */
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { openPage } from '../support/browser.js';
import { range } from '../support/counts.js';
import { Page } from '../support/markdown.js';
import { startNginx } from '../support/nginx.js';
import { startWithDatabase } from '../support/sample.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { inTime, until } from '../support/wait.js';

// Over HTTP/1.1 it would stop at six.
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

test("the manual's recipe outlasts a proxy's 502 and an expired token", async (t) => {
  const page = await openPage(t);
  const first = await startDurableServer(t, { transport: 'http1' });
  await first.client.must('PUT /v1/posts');
  await first.client.must('PUT /v1/posts/a', {});
  const refusals = new Set();
  page.on('response', (reply) => reply.url().includes('subscribe') && refusals.add(reply.status()));

  await page.goto(`${originOf(await startNginx(t, first))}/healthz`);
  await page.evaluate(`
    const log = globalThis.log = [];
    const clear = () => log.push('clear');
    const show = ({ path }) => log.push('show ' + path);
    const hide = (path) => log.push('hide ' + path);
    async function logIn() {
      const reply = await fetch('/auth', { method: 'POST', body: '{"username":"carol"}' });
      return (await reply.json()).token;
    }
    ${new Page('docs/subscriptions.md').take('Staying connected', 'js')}`);
  const untilLogged = (entry) => (
    until(entry, async () => (await page.evaluate('log')).includes(entry))
  );
  await untilLogged('show /a');

  await first.stop();
  await until('a 502', () => refusals.has(502));
  const { client } = await restartServer(t, first, { '--token-ttl': '2s' });
  await client.must('PUT /v1/posts/b', {});
  await untilLogged('show /b');
  await until('a 401', () => refusals.has(401));
  await client.must('DELETE /v1/posts/a');
  await untilLogged('hide /a');
  assert.deepEqual(await page.evaluate('log'), ['clear', 'show /a', 'show /b', 'hide /a']);
});

test('an EventSource on an empty collection learns of its deletion during a gap', async (t) => {
  const page = await openPage(t);
  const server = await startDurableServer(t, { transport: 'http1' });
  await server.client.must('PUT /v1/db');
  await page.goto(`${originOf(server)}/healthz`);
  const log = await page.evaluateHandle((token) => {
    const entries = [];
    const source = new EventSource(`/v1/db/?mode=subscribe&access_token=${token}`);
    source.addEventListener('open', () => entries.push('open'));
    source.addEventListener('delete', ({ data }) => entries.push(data));
    return entries;
  }, TOKENS.bob);
  await until('the stream', async () => (await log.jsonValue()).includes('open'));

  await server.stop();
  const elsewhere = await startServer(t, server.options);
  await elsewhere.client.must('DELETE /v1/db');
  await elsewhere.stop();
  await restartServer(t, server);
  await until('the delete', async () => (await log.jsonValue()).includes('"/"'));
});
