// The setting of one measurement: a temporary directory, servers on one core, load on another.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { root } from '../support/build.js';
import { freePort } from '../support/ports.js';
import { allowedCores, watchCore } from '../support/proc.js';
import { RawConnection } from '../support/raw.js';
import { until } from '../support/wait.js';

/** @import { ChildProcess } from 'node:child_process' */
/** @import { Measurement } from './scenario.js' */
/** @typedef {{ host: string, port: number, pid: number }} Server */

/**
 * @typedef {object} Settings
 * @property {number} seconds How long a steady load lasts.
 * @property {number} [scale] Below 1, it shrinks the sizes that go through `scaled`.
 * @property {string} [baseline] Another OwlDB binary, to compare with.
 */

export const HOST = '127.0.0.1';

const CORES = allowedCores();
const [SERVER_CORE, LOAD_CORE] = CORES;
const LOAD_PROGRAMS = process.env.LOAD_PROGRAMS ?? path.join(root, 'build/release/tests/bench');

// Debian keeps daemons off an ordinary user's path, and OWLDB_* would change our settings.
const SERVER_ENV = { PATH: `${process.env.PATH}:/usr/sbin` };

// Short, since a restart is timed by it.
const PROBE_PAUSE_MS = 2;

const run = promisify(execFile);

export class Lab {
  directory = fs.mkdtempSync(path.join(os.tmpdir(), 'owldb-bench-'));

  /** @type {{ child: ChildProcess, exit: Promise<unknown> }[]} */
  #children = [];
  #serverCores = [SERVER_CORE];

  /**
   * Makes a lab for `measure`, and clears it away however that ends.
   * @template T
   * @param {Settings} settings
   * @param {(lab: Lab) => Promise<T>} measure
   */
  static async use(settings, measure) {
    if (LOAD_CORE === undefined) throw new Error('The benchmark needs two cores');
    const lab = new Lab(settings);
    const clear = () => lab.#clear();
    process.on('exit', clear);
    try {
      return await measure(lab);
    } finally {
      process.off('exit', clear);
      await clear();
    }
  }

  /** @param {Settings} settings */
  constructor({ seconds, scale = 1, baseline }) {
    this.seconds = seconds;
    this.scale = scale;
    this.baseline = baseline;
  }

  /** @param {number} count At full scale. */
  scaled(count) {
    return Math.ceil(count * this.scale);
  }

  /** Lets the servers that start from now on run on the load's core too. */
  shareLoadCore() {
    this.#serverCores = [SERVER_CORE, LOAD_CORE];
  }

  /**
   * Returns the file's path.
   * @param {string} name
   * @param {string | Buffer} content
   */
  write(name, content) {
    const file = path.join(this.directory, name);
    fs.writeFileSync(file, content);
    return file;
  }

  /**
   * Starts a single-process server on a free port, and waits until it accepts connections.
   * @param {(port: number) => (string | number)[]} commandFor
   * @returns {Promise<Server>}
   */
  async start(commandFor) {
    const port = await freePort();
    const command = commandFor(port);
    const child = spawn('taskset', ['-c', this.#serverCores.join(), ...command].map(String), {
      cwd: this.directory,
      env: SERVER_ENV,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    this.#children.push({ child, exit: once(child, 'exit') });

    const server = { host: HOST, port, pid: Number(child.pid) };
    const probe = await until(`${command[0]} to listen`, () => {
      if (child.exitCode !== null) throw new Error(`${command[0]} did not start: ${log}`);
      return RawConnection.open(server).catch(() => null);
    }, PROBE_PAUSE_MS);
    probe.close();
    return server;
  }

  /**
   * Ends a server as its operator would.
   * @param {Server} server
   */
  async stop({ pid }) {
    const started = this.#children.find(({ child }) => child.pid === pid);
    started?.child.kill('SIGTERM');
    await started?.exit;
  }

  /**
   * Runs a command to its end on the servers' core, and returns what it printed.
   * @param {string[]} command
   */
  async execute(command) {
    const options = { cwd: this.directory, env: SERVER_ENV };
    const running = run('taskset', ['-c', `${SERVER_CORE}`, ...command], options);
    this.#children.push({ child: running.child, exit: once(running.child, 'exit') });
    return (await running).stdout;
  }

  /**
   * Starts a Node program on the load's core, with a channel for messages.
   * @param {URL} program
   */
  fork(program) {
    const command = [process.execPath, fileURLToPath(program)];
    const child = spawn('taskset', ['-c', `${LOAD_CORE}`, ...command], {
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.#children.push({ child, exit: once(child, 'exit') });
    // Unlike the exit, this never comes ahead of a last message.
    const hangUp = once(child, 'disconnect');
    return {
      /**
       * Sends a message, and returns the one that answers it.
       * @param {object} message
       * @returns {Promise<any>}
       */
      async ask(message) {
        child.send(message, () => {}); // A failure to send shows as the hang-up.
        const failure = hangUp.then(() => Promise.reject(new Error(`${command[1]} failed`)));
        const [answer] = await Promise.race([once(child, 'message'), failure]);
        return answer;
      },
    };
  }

  /**
   * Runs one of the programs in load/ against `target`.
   * @param {string} program
   * @param {Server} target
   * @param {(string | number)[]} args Those after the port and the duration.
   * @returns {Promise<Measurement>}
   */
  async load(program, target, args) {
    const command = [path.join(LOAD_PROGRAMS, program), target.port, this.seconds, ...args];
    const { output, busy } = await this.runLoad(command);
    const [value, p99] = output.split(' ').map(Number);
    return { value, p99, busy };
  }

  /**
   * Runs one of the programs in load/ that is its own server, on the servers' core.
   * @param {string} program
   * @param {string[]} args Those after the duration.
   * @returns {Promise<Measurement>}
   */
  async loadInProcess(program, args) {
    const file = path.resolve(LOAD_PROGRAMS, program);
    const output = await this.execute([file, `${this.seconds}`, ...args]);
    const [value, p99] = output.split(' ').map(Number);
    return { value, p99 };
  }

  /**
   * Runs one of the programs in load/ that needs no server, and returns the numbers that it prints.
   * @param {string} program
   * @param {(string | number)[]} args Those after the duration.
   */
  async loadAllCores(program, args) {
    const file = path.join(LOAD_PROGRAMS, program);
    const { stdout } = await run(file, [this.seconds, ...args].map(String));
    return stdout.split(' ').map(Number);
  }

  /**
   * Runs a command to its end on the load's core.
   * @param {(string | number)[]} command
   */
  async runLoad(command) {
    const [server, load] = [watchCore(SERVER_CORE), watchCore(LOAD_CORE)];
    const { stdout } = await run('taskset', ['-c', LOAD_CORE, ...command].map(String))
      .catch(({ stderr }) => Promise.reject(new Error(`${command[0]} failed: ${stderr}`)));
    return { output: stdout, busy: { server: server(), load: load() } };
  }

  /**
   * Keeps this process on the load's core while `job` runs, for a load that it generates itself.
   * @template T
   * @param {() => Promise<T>} job
   */
  async onLoadCore(job) {
    /** @param {number[]} cores */
    const pin = (cores) => run('taskset', ['-a', '-p', '-c', cores.join(), `${process.pid}`]);
    await pin([LOAD_CORE]);
    return job().finally(() => pin(CORES));
  }

  /** Does all but the waiting at once, since it also runs as the process exits. */
  #clear() {
    for (const { child } of this.#children) child.kill('SIGKILL');
    fs.rmSync(this.directory, { recursive: true, force: true });
    return Promise.all(this.#children.map(({ exit }) => exit));
  }
}
