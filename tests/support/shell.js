// A reader's terminal, for the examples in the README and the manual.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';

import { binary, root } from './build.js';
import { atEnd } from './cleanup.js';
import { directoryWith } from './directories.js';
import { inTime, until } from './wait.js';

const PROMPT = '\x1e';
// Timestamps, revisions and generated names.
const VARYING = /\b\d{13,}\b|\b(?=[\w-]*\d)[\w-]{20,}/g;

/** Without a stream's comments, and the white space that a page adds to make output readable. */
const squeeze = (text) => text.replace(/^:.*$/gm, '').replace(/\s+/g, '');

/**
 * Matches the output that a page shows. `…` stands for anything. What varies from run to run may
 * differ, but has to be the same wherever the page shows it the same.
 */
function patternFor(shown) {
  const seen = [];
  const literal = shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const general = literal.replace(VARYING, (value) => {
    if (seen.includes(value)) return `(?:\\${seen.indexOf(value) + 1})`;
    seen.push(value);
    return /^\d+$/.test(value) ? `(\\d{${value.length}})` : '([\\w-]+?)';
  });
  return squeeze(general).replaceAll('…', '.*');
}

/** Checks that output ends as a page shows. */
export function assertEndsAs(output, shown) {
  const matches = new RegExp(`${patternFor(shown)}$`).test(squeeze(output));
  assert.ok(matches, `The page shows:\n${shown}\nbut the output is:\n${output}`);
}

/**
 * Bash, for the length of test `t`, in a new directory that has the checkout's examples and with
 * `owldb` on its path. It stops at a command that fails, or a request that is refused.
 */
export class Shell {
  directory = directoryWith();
  /** What the commands that end with `&` have printed. */
  background = '';

  #tools = directoryWith();
  #child;
  #closed;
  #foreground = '';
  #port;
  #server;

  /** @param {import('./server.js').Server} [server] What `localhost:3318` stands for. */
  constructor(t, server) {
    for (const name of ['config', 'node_modules', 'schemas']) {
      fs.symlinkSync(path.join(root, name), path.join(this.directory, name));
    }
    fs.symlinkSync(binary, path.join(this.#tools, 'owldb'));
    fs.symlinkSync(process.execPath, path.join(this.#tools, 'node'));
    this.#server = server;
    this.#aimAt(server?.port ?? 0);

    const sanitizers = Object.entries(process.env).filter(([name]) => name.endsWith('SAN_OPTIONS'));
    this.#child = spawn('bash', ['--norc', '-euo', 'pipefail'], {
      cwd: this.directory,
      env: {
        ...Object.fromEntries(sanitizers),
        PATH: `${this.#tools}:${process.env.PATH}`,
        CURL_HOME: this.#tools,
        OWLDB_PORT: '0',
      },
      stdio: ['pipe', 'pipe', 'ignore', 'pipe'],
    });
    this.#closed = once(this.#child, 'close');
    const [stdin, foreground, , background] = this.#child.stdio;
    foreground.setEncoding('utf8').on('data', (text) => (this.#foreground += text));
    background.setEncoding('utf8').on('data', (text) => (this.background += text));
    stdin.on('error', () => {}); // `until` reports that it has exited.
    stdin.write("exec 2>&1; trap 'kill $(jobs -p) || true; wait' EXIT\n");
    atEnd(t, () => {
      this.#child.kill();
      return inTime('the shell to exit', this.#closed);
    });
  }

  /** Saves a file in its directory. */
  save(name, content) {
    const file = path.join(this.directory, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }

  /** Runs commands to their end, and returns what they print. With `mayFail` none stops it. */
  async run(script, { mayFail = false } = {}) {
    let output = '';
    // A reader is slow enough for a subscriber to connect before the next command.
    for (const commands of script.split(/(?<=mode=subscribe.* &\n)/)) {
      const subscribes = /mode=subscribe.* &\n$/.test(commands);
      const before = subscribes && (await this.#server.metrics()).subscription.watchers;
      output += await this.#enter(mayFail ? `set +e\n${commands}\nset -e` : commands);
      if (!subscribes) continue;
      await this.#server.untilMetrics(({ subscription }) => subscription.watchers > before);
    }
    return output;
  }

  /** Runs commands whose last starts a server, which `localhost:3318` then stands for. */
  async serve(script) {
    const from = this.background.length;
    await this.#enter(`${script.trimEnd().replace('-p 3318', '-p 0')} &`);
    const [, port] = await this.until('a server', () => {
      const log = this.background.slice(from);
      assert.doesNotMatch(log, /^owldb: .*\n/m);
      return /listening port=(\d+) /.exec(log);
    });
    this.#aimAt(port);
  }

  /** Runs a JavaScript module in the background. */
  startModule(source) {
    this.save('example.mjs', this.#localize(source));
    return this.#enter('node example.mjs &');
  }

  /** Waits for what a page shows, in the background's output or in `printed`. */
  untilShown(shown, printed = '') {
    const pattern = new RegExp(patternFor(shown));
    return this.until(shown, () => (
      [this.background, printed].some((output) => pattern.test(squeeze(output)))
    ));
  }

  /** Like `until`, but gives up at once if the shell exits. */
  until(what, condition) {
    const output = () => `${this.#foreground}\n${this.background}`;
    return until(() => `${what}, after:\n${output()}`, () => {
      assert.equal(this.#child.exitCode, null, `a command failed before ${what}:\n${output()}`);
      return condition();
    });
  }

  /** Whichever host an example names, curl connects to this port on loopback. */
  #aimAt(port) {
    this.#port = port;
    const options = `connect-to = ::127.0.0.1:${port}\nfail-with-body\n`;
    fs.writeFileSync(path.join(this.#tools, '.curlrc'), options);
  }

  #localize(text) {
    const local = text.replaceAll('localhost:3318', `127.0.0.1:${this.#port}`);
    assert.doesNotMatch(local, /:\/\/(?!127\.0\.0\.1:)|\.example\b/, 'it names another host');
    return local;
  }

  async #enter(commands) {
    const typed = this.#localize(commands).replace(/ &$/gm, ' >&3 2>&3 &');
    // No command may take those after it for its input.
    this.#child.stdin.write(`{\n${typed}\n} </dev/null\nprintf '${PROMPT}'\n`);
    await this.until(`the end of:\n${commands}`, () => this.#foreground.includes(PROMPT));
    const [output, rest] = this.#foreground.split(PROMPT);
    this.#foreground = rest;
    return output;
  }
}
