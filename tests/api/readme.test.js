// Runs the README's walk-through in a shell, as a reader would.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { startServer } from '../support/server.js';
import { inTime, until } from '../support/wait.js';

/** The fenced blocks under "Try it". */
function walkThrough() {
  const readme = fs.readFileSync(path.join(root, 'README.md'), 'utf8');
  const section = readme.split(/^## /m).find((text) => text.startsWith('Try it\n')) ?? '';
  return [...section.matchAll(/^```(sh|text)\n(.*?)^```$/gms)]
    .map(([, language, text]) => ({ language, text }));
}

/** Matches a line of output, whatever its timestamps, ids and generated names are. */
function patternFor(line) {
  const literal = line.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(literal.replace(/[\w-]{16,}|\d{13}/g, '[\\w-]+').replaceAll('…', '.*'));
}

/** A shell that stops at an error, and keeps the subscriber's output apart from the rest. */
class Shell {
  foreground = '';
  background = '';

  #child = spawn('bash', ['-euo', 'pipefail'], {
    cwd: root,
    env: { PATH: process.env.PATH },
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  #errors = '';
  #exit = once(this.#child, 'exit');

  constructor() {
    const [, stdout, stderr, background] = this.#child.stdio;
    stdout.setEncoding('utf8').on('data', (text) => (this.foreground += text));
    stderr.setEncoding('utf8').on('data', (text) => (this.#errors += text));
    background.setEncoding('utf8').on('data', (text) => (this.background += text));
  }

  type(commands) {
    this.#child.stdin.write(commands.replace(/ &$/m, ' >&3 &'));
  }

  /** Waits for a line of output, and discards it with all that came before it. */
  expect(line) {
    const pattern = patternFor(line);
    return until(() => `${line} in:\n${this.background}\n${this.foreground}`, () => {
      assert.equal(this.#child.exitCode, null, this.#errors);
      return ['background', 'foreground'].some((output) => {
        const match = pattern.exec(this[output]);
        if (match) this[output] = this[output].slice(match.index + match[0].length);
        return match;
      });
    });
  }

  async exit() {
    this.#child.stdin.end();
    const [code] = await inTime('the shell to exit', this.#exit);
    assert.equal(code, 0, this.#errors);
  }
}

test("the README's walk-through prints what it says", async (t) => {
  const blocks = walkThrough();
  assert.ok(blocks.some(({ text }) => text.includes('event: update')), 'it shows a live event');
  // The README starts its server without TLS.
  const flags = { '-s': path.join(root, 'schemas/chat.json') };
  const server = await startServer(t, { flags, transport: 'http1' });
  const shell = new Shell();

  async function run(script) {
    // A reader is slow enough for the subscriber to connect before the next command.
    for (const commands of script.split(/(?<= &\n)/)) {
      const { watchers } = (await server.metrics()).subscription;
      shell.type(commands.replaceAll('localhost:3318', `localhost:${server.port}`));
      if (!commands.endsWith(' &\n')) continue;
      await server.untilMetrics(({ subscription }) => subscription.watchers > watchers);
    }
  }

  try {
    for (const { language, text } of blocks) {
      if (language === 'sh') await run(text);
      else for (const line of text.split('\n').filter(Boolean)) await shell.expect(line);
    }
  } finally {
    await shell.exit();
  }
});
