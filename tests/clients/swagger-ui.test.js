// Swagger UI in a real browser, on an origin of its own, used by clicking and typing.
/* global document, innerHeight, requestAnimationFrame, scroll, scrollY */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { test } from 'node:test';

import { openPage } from '../support/browser.js';
import { root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { startServer } from '../support/server.js';
import { originOf } from '../support/sockets.js';
import { until } from '../support/wait.js';

const asset = (name) => fs.readFileSync(path.join(root, 'node_modules/swagger-ui-dist', name));

/** Serves Swagger UI for the description at `url`, and returns its origin. */
async function serveSwaggerUi(t, url) {
  // By default it has a public service fetch the description, to show a badge.
  const settings = JSON.stringify({ url, dom_id: '#ui', validatorUrl: null });
  const files = {
    '/': ['text/html', `<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="ui.css">
      <div id="ui"></div><script src="ui.js"></script>
      <script>SwaggerUIBundle(${settings})</script>`],
    '/ui.css': ['text/css', asset('swagger-ui.css')],
    '/ui.js': ['text/javascript', asset('swagger-ui-bundle.js')],
  };
  const site = http.createServer((request, response) => {
    const [type, content] = files[request.url] ?? ['text/plain'];
    response.writeHead(content ? 200 : 404, { 'Content-Type': type, Connection: 'close' });
    response.end(content);
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => site.close());
  return `http://127.0.0.1:${site.address().port}`;
}

/** Of a long description, Swagger UI draws only the operations that are near the screen. */
const scrollTo = (page, name, block) => until(`${name} to be drawn`, async () => {
  if (await block.count() > 0) return true;
  await page.evaluate(async () => {
    const isAtEnd = scrollY + innerHeight >= document.documentElement.scrollHeight - 1;
    scroll(0, isAtEnd ? 0 : scrollY + innerHeight);
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
  });
  return false;
});

/**
 * Uses "Try it out" on an operation such as `GET /v1/`, and returns the reply that the page shows.
 * What is not given stays as Swagger UI fills it in. Each operation can be tried once.
 */
async function tryOut(page, name, { parameters = {}, type, body } = {}) {
  const [method, template] = name.split(' ');
  const block = page.locator(`.opblock-${method.toLowerCase()}`)
    .filter({ has: page.locator(`[data-path="${template}"]`) });
  await scrollTo(page, name, block);
  const toggle = block.locator('.opblock-summary-control');
  await toggle.click();
  await block.locator('button', { hasText: 'Try it out' }).click();
  for (const [key, value] of Object.entries(parameters)) {
    await block.locator(`tr[data-param-name="${key}"] input`).fill(value);
  }
  if (type) await block.getByLabel('Request content type').selectOption(type);
  if (body) await block.locator('textarea.body-param__text').fill(JSON.stringify(body));
  await block.locator('button', { hasText: 'Execute' }).click();

  const row = block.locator('.live-responses-table tr.response');
  const status = parseInt(await row.locator('.response-col_status').innerText(), 10);
  const [text] = await row.locator('.highlight-code pre').allInnerTexts();
  const headers = (await row.locator('.headerline').allInnerTexts()).join('\n');
  await toggle.click();
  return { status, headers, json: text && JSON.parse(text) };
}

async function authorize(page, token) {
  await page.getByRole('button', { name: 'Authorize', exact: true }).click();
  const form = page.locator('.auth-container', { hasText: 'Bearer' });
  await form.locator('input').fill(token);
  await form.getByRole('button', { name: 'Apply credentials' }).click();
  await form.getByRole('button', { name: 'Close' }).click();
}

test('Swagger UI logs in, authorises, writes and reads', async (t) => {
  const page = await openPage(t);
  page.setDefaultTimeout(60_000);
  const server = await startServer(t, { flags: { '-s': path.join(root, 'schemas/chat.json') } });
  await page.goto(await serveSwaggerUi(t, `${originOf(server)}/openapi.json`));
  async function expect(status, name, given) {
    const reply = await tryOut(page, name, given);
    assert.equal(reply.status, status, `${name}: ${JSON.stringify(reply.json)}`);
    return reply;
  }

  await expect(401, 'GET /v1/');
  await authorize(page, (await expect(200, 'POST /auth')).json.token);

  // The first document is the one that Swagger UI makes up from the running schema.
  await expect(201, 'PUT /v1/{db}');
  await expect(201, 'PUT /v1/{db}/{doc}');
  await expect(201, 'PUT /v1/{db}/{doc}/{col}/');
  const channel = { type: 'channel', name: 'Owls' };
  await expect(201, 'PUT /v1/{db}/{doc}/{col}/{doc2}', { body: channel });
  const patch = { type: 'application/merge-patch+json', body: { topic: 'Voles' } };
  await expect(200, 'PATCH /v1/{db}/{doc}/{col}/{doc2}', patch);
  const stored = await server.client.must('GET /v1/chat/birds/channels/owls');
  assert.deepEqual([stored.doc, stored.meta.createdBy], [{ ...channel, topic: 'Voles' }, 'alice']);

  const filter = '{"topic":"Voles"}';
  const found = await expect(200, 'GET /v1/{db}/{doc}/{col}/', { parameters: { filter } });
  assert.deepEqual(found.json, [stored]);
  assert.match(found.headers, /owl-revision: \d+/);

  // Slashes in a name lead to any depth.
  await expect(201, 'PUT /v1/{db}/{doc}/{col}/{doc2}/{col2}/');
  const parameters = { doc: 'birds/channels/owls', col: 'posts' };
  const { json } = await expect(201, 'POST /v1/{db}/{doc}/{col}/', { parameters });
  assert.match(json.uri, /^\/v1\/chat\/birds\/channels\/owls\/posts\/\w+$/);

  await expect(201, 'PUT /bookmarks/{key}');
  assert.deepEqual(await server.client.must('GET /bookmarks/fields'), { crop: 'oats' });
  assert.deepEqual(await page.locator('.errors-wrapper').allInnerTexts(), []);
});
