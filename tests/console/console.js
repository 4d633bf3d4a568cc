// Tabs of the console in one Chromium for each file. An error in a page fails its test.
import assert from 'node:assert/strict';
import path from 'node:path';
import { after } from 'node:test';

import { openPage } from '../support/browser.js';
import { root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { startServer } from '../support/server.js';
import { until } from '../support/wait.js';

let browser;
let closeBrowser;
after(() => closeBrowser?.());

export const schemaFlag = (name) => ({ '-s': path.join(root, `schemas/${name}.json`) });

/** A server with the database /db, and these documents in it. */
export async function serverWith(t, documents = {}, options = {}, start = startServer) {
  const server = await start(t, options);
  await server.client.must('PUT /v1/db');
  for (const [name, body] of Object.entries(documents)) {
    await server.client.must(`PUT /v1/db/${name}`, body);
  }
  return server;
}

/** With CONSOLE_FROM_DISK set, an edit of the console can be tried without a build. */
async function serveFromDisk(context, address) {
  const directory = path.join(root, 'console');
  const policy = (await context.request.get(address)).headers()['content-security-policy'];
  await context.route(`${address}**`, (route) => route.fulfill({
    path: path.join(directory, route.request().url().slice(address.length) || 'index.html'),
    headers: { 'Content-Security-Policy': policy },
  }));
}

/** Opens `hash` in a tab of its own, and logs in as `user` unless that is null. */
export async function openConsole(t, server, hash = '#/', { user = 'alice', ...options } = {}) {
  browser ??= (await openPage({ after: (hook) => (closeBrowser = hook) })).context().browser();
  const context = await browser.newContext(options);
  context.setDefaultTimeout(60_000);
  const address = `http://${server.host}:${server.port}/console/`;
  if (process.env.CONSOLE_FROM_DISK) await serveFromDisk(context, address);

  const faults = [];
  context.on('weberror', (fault) => faults.push(fault.error().stack));
  context.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(address).origin) faults.push(request.url());
  });
  await context.addInitScript(() => addEventListener('securitypolicyviolation', (event) => {
    throw new Error(`${event.violatedDirective} was violated by ${event.sourceFile}`);
  }));
  atEnd(t, async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });

  return openTab(context, address + hash, user);
}

/** Opens another tab of the browser that `context` stands for. */
export async function openTab(context, url, user) {
  const page = await context.newPage();
  await page.goto(url);
  if (user !== null) await logIn(page, user);
  return page;
}

export async function logIn(page, user) {
  await page.getByLabel('User name').fill(user);
  await press(page, 'Log in');
  await page.getByLabel('User name').waitFor({ state: 'detached' });
}

export const tokenOf = (page) =>
  page.evaluate(() => JSON.parse(sessionStorage['owldb.session']).token);

/** Ends the page's login behind its back. */
export async function endLogin({ client }, page) {
  await client.must('DELETE /auth', '', { token: await tokenOf(page) });
}

/** Collects each request to the API from now on that `matches`, as its method and path. */
export function recordRequests(page, matches = (request) => request.method() !== 'GET') {
  const lines = [];
  page.on('request', (request) => {
    const { pathname } = new URL(request.url());
    if (pathname.startsWith('/v1') && matches(request)) {
      lines.push(`${request.method()} ${pathname}`);
    }
  });
  return lines;
}

export const stored = async ({ client }, name) => (await client.must(`GET /v1/db/${name}`)).doc;

export const hashOf = (page) => new URL(page.url()).hash;

export const visit = (page, hash) => page.evaluate((next) => (location.hash = next), hash);

export const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

export const follow = (scope, name) => scope.getByRole('link', { name, exact: true }).click();

export const see = (scope, text) => scope.getByText(text).first().waitFor();

export const dialogOf = (page) => page.getByRole('dialog').last();

export const nameOf = (scope) => scope.getByLabel('Name', { exact: true });

export const editorOf = (page) => page.getByLabel('Document as JSON');

/** Waits until `read` gives `wanted`. */
export async function expectSoon(read, wanted) {
  let latest;
  await until(
    () => `${JSON.stringify(wanted)}, but saw ${latest}`,
    async () => (latest = JSON.stringify(await read())) === JSON.stringify(wanted),
  );
}

export const expectRows = (page, names) =>
  expectSoon(() => page.getByRole('rowheader').allTextContents(), names);

export const expectText = (page, text) => expectSoon(() => editorOf(page).inputValue(), text);

/**
 * Keeps from the page each reply to a GET of `url` whose JSON `matches`, as a slow network would.
 * `release` stops that, and returns once the page has had its turn with what was held.
 */
export async function holdReplies(page, url, matches) {
  const held = [];
  let isHolding = true;
  await page.route(url, async (route) => {
    if (!isHolding || route.request().method() !== 'GET') return route.fallback();
    const response = await route.fetch();
    const isWanted = matches(await response.json());
    if (isWanted && isHolding) return held.push({ route, response });
    return route.fulfill({ response });
  });
  return {
    untilHeld: (count) => until(`${count} replies to hold`, () => held.length >= count),
    async release() {
      isHolding = false;
      await Promise.all(held.map(({ route, response }) => route.fulfill({ response })));
      await page.evaluate(() => fetch('/healthz').then(() => new Promise(requestAnimationFrame)));
    },
  };
}

export async function save(page, text) {
  await editorOf(page).fill(text);
  await press(page, 'Save');
}

export const pretty = (value) => JSON.stringify(value, null, 2);

/** Writes `count` documents to /db, named from 000000 up. */
export async function fillDatabase({ client }, count) {
  const BATCH = 1000;
  for (let first = 0; first < count; first += BATCH) {
    const steps = Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => ({
      method: 'PUT',
      path: `/${String(first + i).padStart(6, '0')}`,
      body: { n: first + i, text: `Sighting ${first + i}, at dusk`, tags: ['owl'] },
    }));
    await client.must('POST /v1/db/?mode=transaction', steps);
  }
}
