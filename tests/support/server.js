// Runs the real binary for the length of one test.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import readline from 'node:readline';
import { text as readText } from 'node:stream/consumers';

import { binary } from './build.js';
import { atEnd } from './cleanup.js';
import { Client } from './client.js';
import { directoryWith, freshPath } from './directories.js';
import { toBytes } from './encodings.js';
import { TOKENS } from './tokens.js';
import { DEFAULT_TRANSPORT, flagsFor } from './transports.js';
import { inTime, until } from './wait.js';

export const ACTOR_KINDS = [
  'connection', 'token', 'resolver', 'subscription', 'journal', 'router', 'maintenance', 'worker',
  'writer',
];

const DEFAULT_FILES = { 'schema.json': {}, 'tokens.json': TOKENS };
const DEFAULT_FLAGS = {
  '-p': 0,
  '-s': 'schema.json',
  '-t': 'tokens.json',
  '--log-format': 'json',
  // More than one loop even on a small machine, so that every test can meet a race.
  '--threads': 2,
};

/** If set, servers get this `--cache`, and a temporary `--data` unless they have their own. */
export const TEST_CACHE = process.env.TEST_CACHE || null;

/** The options of a server that stays in memory whatever TEST_CACHE says. */
export const IN_MEMORY = { flags: { '--data': null } };

/** The flags that TEST_CACHE adds. Another program is an earlier release, which has no cache. */
function cacheFlags({ flags = {}, program = binary }) {
  if (!TEST_CACHE || flags['--data'] === null || program !== binary) return {};
  if (flags['--data']) return { '--cache': TEST_CACHE };
  // Any web page may use a server in memory, which is what the test expects.
  return { '--cache': TEST_CACHE, '--data': freshPath(), '--cors-origin': '*' };
}

/** Runs the binary in a directory of its own, which goes when it exits. */
function launch(args, { files = {}, env = {}, launcher = [], program = binary }, stdio) {
  const cwd = directoryWith({ ...DEFAULT_FILES, ...files });
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OWLDB'));
  const [command, ...rest] = [...launcher, program, ...args.map(String)];
  const variables = { ...Object.fromEntries(inherited), ...env };
  const child = spawn(command, rest, { cwd, env: variables, stdio });
  const exit = once(child, 'close').then(([code, signal]) => {
    fs.rmSync(cwd, { recursive: true });
    return code ?? signal;
  });
  return { child, exit };
}

/**
 * The server's process, in a directory of its own. The options add to the defaults above:
 * - `flags`: values by flag; null leaves a default out.
 * - `files`: contents by name, written to that directory.
 * - `env`: variables. The caller's own `OWLDB_*` are not passed on.
 * - `transport`: as in transports.js.
 * - `launcher`: a command that execs the server, such as `prlimit`.
 * - `program`: another binary than the one under test.
 */
export class Server {
  host = '127.0.0.1';
  /** The lines of standard error so far. */
  lines = [];

  #child;
  #exit;
  #log;
  #killed = false;

  constructor(options = {}) {
    this.options = options;
    this.data = options.flags?.['--data'];
    this.transport = options.transport ?? DEFAULT_TRANSPORT;
    const defaults = { ...DEFAULT_FLAGS, ...flagsFor(this.transport), ...cacheFlags(options) };
    const flags = Object.entries({ ...defaults, ...options.flags });
    const args = flags.filter(([, value]) => value !== null).flat();
    const { child, exit } = launch(args, options, ['ignore', 'ignore', 'pipe']);
    this.#child = child;
    this.pid = child.pid;
    this.#log = readline.createInterface(child.stderr).on('line', (line) => this.lines.push(line));
    this.#exit = exit.then((status) => {
      if (defaults['--data']) fs.rmSync(defaults['--data'], { recursive: true, force: true });
      return (this.exitStatus = status);
    });
  }

  /** Calls `listener` as soon as this message is logged, which polling would notice too late. */
  onLogged(message, listener) {
    this.#log.on('line', (line) => line.includes(`"msg":"${message}"`) && listener());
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

  /** Ends the process as a crash would. */
  async kill() {
    this.#killed = true;
    this.signal('SIGKILL');
    assert.equal(await this.exited(), 'SIGKILL', `the server had exited:\n${this.#logTail()}`);
    this.client?.disconnect();
  }

  async stop() {
    if (this.#killed) return;
    this.client?.disconnect();
    this.signal('SIGTERM');
    assert.equal(await this.exited(), 0, `the server did not exit cleanly:\n${this.#logTail()}`);
    assert.doesNotMatch(this.#logTail(), /stopped with work unfinished/);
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
  atEnd(t, () => server.stop());

  const { '-p': port, '--host': host = server.host } = options.flags ?? {};
  server.host = host;
  server.port = port ?? (await server.until('a port', () => server.logged('listening')[0])).port;
  server.client = new Client(server, TOKENS.alice);
  if (port) await server.until('/healthz', () => server.client.send('GET /healthz').catch(() => 0));
  return server;
}

/** Like `startServer`, for one that may refuse to start. It then has no `client`. */
export async function startOrExit(t, options) {
  const server = new Server(options);
  atEnd(t, () => (server.client ? server.stop() : server.signal('SIGKILL')));

  // A refusal is not logged in JSON.
  const listening = () => server.lines.find((line) => line.includes('"msg":"listening"'));
  await until('a start or an exit', () => server.exitStatus !== undefined || listening());
  if (listening()) {
    server.port = parseLogLine(listening()).port;
    server.client = new Client(server, TOKENS.alice);
  }
  return server;
}

/** Like `startServer`, with a new data directory that outlives the process: `server.data`. */
export function startDurableServer(t, options = {}) {
  return startServer(t, { ...options, flags: { '--data': freshPath(), ...options.flags } });
}

/**
 * Starts the successor of a server, on the same port and with the same options, to which `flags`
 * adds. The old one is stopped first, unless it has been killed.
 */
export async function restartServer(t, old, flags = {}) {
  await old.stop();
  return startServer(t, {
    ...old.options,
    flags: { ...old.options.flags, '-p': old.port, ...flags },
  });
}

/**
 * Runs a subcommand to its end, and returns `{ status, stdout, stderr }`. The options are those of
 * a Server but for `flags`, and `input` for standard input.
 */
export async function runCommand(args, { input = '', ...options } = {}) {
  const { child, exit } = launch(args, options, 'pipe');
  child.stdin.on('error', () => {}).end(toBytes(input)); // It may exit without reading it all.
  const ended = Promise.all([exit, readText(child.stdout), readText(child.stderr)]);
  const [status, stdout, stderr] = await inTime(`owldb ${args[0]} to exit`, ended)
    .finally(() => child.kill('SIGKILL'));
  return { status, stdout, stderr };
}

/** Runs a subcommand that has to succeed, and returns its standard output. */
export async function mustRun(args, options) {
  const { status, stdout, stderr } = await runCommand(args, options);
  assert.equal(status, 0, `owldb ${args.join(' ')} failed: ${stderr}`);
  return stdout;
}
