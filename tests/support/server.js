// Runs the real binary for the length of one test.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';

import { binary } from './build.js';
import { Client } from './client.js';
import { toBytes } from './encodings.js';
import { TOKENS } from './tokens.js';
import { inTime, until } from './wait.js';

export const ACTOR_KINDS = ['connection', 'token', 'resolver', 'subscription', 'journal'];

const DEFAULT_FILES = { 'schema.json': {}, 'tokens.json': TOKENS };
const DEFAULT_FLAGS = {
  '-p': 0,
  '-s': 'schema.json',
  '-t': 'tokens.json',
  '--log-format': 'json',
  // More than one loop even on a small machine, so that every test can meet a race.
  '--threads': 2,
};

/**
 * The server's process, in a directory of its own. The options add to the defaults above:
 * - `flags`: values by flag; null leaves a default out.
 * - `files`: contents by name, written to that directory.
 * - `env`: variables. The caller's own `OWLDB_*` are not passed on.
 * - `launcher`: a command that execs the server, such as `prlimit`.
 */
export class Server {
  host = '127.0.0.1';
  /** The lines of standard error so far. */
  lines = [];

  #child;
  #exit;

  constructor({ flags = {}, files = {}, env = {}, launcher = [] } = {}) {
    const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'owldb-test-'));
    for (const [name, content] of Object.entries({ ...DEFAULT_FILES, ...files })) {
      fs.writeFileSync(path.join(cwd, name), toBytes(content));
    }
    const given = Object.entries({ ...DEFAULT_FLAGS, ...flags }).filter(([, v]) => v !== null);
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OWLDB'));
    const [command, ...args] = [...launcher, binary, ...given.flat().map(String)];

    this.#child = spawn(command, args, {
      cwd,
      env: { ...Object.fromEntries(inherited), ...env },
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.pid = this.#child.pid;
    readline.createInterface(this.#child.stderr).on('line', (line) => this.lines.push(line));
    this.#exit = once(this.#child, 'close').then(([code, signal]) => {
      fs.rmSync(cwd, { recursive: true });
      return (this.exitStatus = code ?? signal);
    });
  }

  /** The log's entries with this message. */
  logged(message, fromLine = 0) {
    return this.lines.slice(fromLine).map(parseLogLine).filter(({ msg }) => msg === message);
  }

  /** Like `until`, but gives up at once if the server exits. */
  until(what, condition) {
    return until(what, () => {
      assert.equal(this.exitStatus, undefined, `the server exited:\n${this.#logTail()}`);
      return condition();
    });
  }

  /** The present `actor_metrics`, by kind. */
  async metrics() {
    const fromLine = this.lines.length;
    this.signal('SIGUSR1');
    return this.until('actor metrics', () => {
      const entries = this.logged('actor_metrics', fromLine);
      const byKind = Object.fromEntries(entries.map((entry) => [entry.kind, entry]));
      return ACTOR_KINDS.every((kind) => kind in byKind) && byKind;
    });
  }

  untilMetrics(condition) {
    let latest;
    return until(
      () => `${condition}, with ${JSON.stringify(latest)}`,
      async () => condition((latest = await this.metrics())),
    );
  }

  signal(name) {
    this.#child.kill(name);
  }

  /** Waits for the exit code, or the name of a fatal signal. A server that stays is killed. */
  exited(limitMs) {
    return inTime('the server to exit', this.#exit, limitMs).finally(() => this.signal('SIGKILL'));
  }

  async stop() {
    this.client?.disconnect();
    this.signal('SIGTERM');
    assert.equal(await this.exited(), 0, `the server did not exit cleanly:\n${this.#logTail()}`);
  }

  #logTail() {
    return this.lines.slice(-60).join('\n');
  }
}

function parseLogLine(line) {
  assert.match(line, /^\{.*\}$/s, `a log line is not a JSON object: ${line}`);
  return JSON.parse(line);
}

/**
 * Starts a server that has to exit 0 when test `t` ends. Its `client` acts as alice.
 * One that is given a port is found by /healthz, and so need not log in JSON or at all.
 */
export async function startServer(t, options = {}) {
  const server = new Server(options);
  t.after(() => server.stop());

  const { '-p': port, '--host': host = server.host } = options.flags ?? {};
  server.host = host;
  server.port = port ?? (await server.until('a port', () => server.logged('listening')[0])).port;
  server.client = new Client(server, TOKENS.alice);
  if (port) await server.until('/healthz', () => server.client.send('GET /healthz').catch(() => 0));
  return server;
}
