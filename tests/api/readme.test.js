// Runs the README's walk-through in a shell, as a reader would.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { Page } from '../support/markdown.js';
import { startServer } from '../support/server.js';
import { Shell } from '../support/shell.js';

test("the README's walk-through prints what it says", async (t) => {
  const blocks = new Page('README.md').blocks.filter(({ heading }) => heading === 'Try it');
  assert.ok(blocks.some(({ text }) => text.includes('event: update')), 'it shows a live event');
  // The README starts its server without TLS.
  const flags = { '-s': path.join(root, 'schemas/chat.json') };
  const shell = new Shell(t, await startServer(t, { flags, transport: 'http1' }));

  let printed = '';
  for (const { language, text } of blocks) {
    if (language === 'sh') printed = await shell.run(text);
    else await shell.untilShown(text, printed);
  }
});
