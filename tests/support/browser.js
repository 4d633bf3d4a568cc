// Headless Chromium, which can reach nothing but this machine.
import fs from 'node:fs';
import path from 'node:path';

import { chromium } from 'playwright-core';

import { atEnd } from './cleanup.js';

const FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-gpu',
  '--disable-quic',
  '--disable-sync',
  '--no-first-run',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

function findChromium() {
  const found = (process.env.PATH ?? '').split(path.delimiter)
    .map((directory) => path.join(directory, 'chromium'))
    .find((file) => fs.existsSync(file));
  if (!found) throw new Error('There is no chromium on the PATH');
  return found;
}

/**
 * Starts a browser for the length of test `t`, and returns an empty page of it.
 * @param {{ after: (hook: () => unknown) => void }} t
 * @param {import('playwright-core').BrowserContextOptions} [options]
 */
export async function openPage(t, options) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  atEnd(t, () => browser.close());
  // The tests' certificates are self-signed.
  const context = await browser.newContext({ ignoreHTTPSErrors: true, ...options });
  return context.newPage();
}
