// Other programs, as clients of the server.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

import { atEnd } from './cleanup.js';
import { inTime, until } from './wait.js';

// Debian keeps daemons off an ordinary user's path. No proxy setting is passed on.
const ENV = { PATH: `${process.env.PATH}:/usr/sbin` };

/** A program that lasts no longer than test `t`. */
export class Program {
  output = '';

  #name;
  #child;
  #errors = '';
  #exit;

  constructor(t, [command, ...args], input = '') {
    this.#name = command;
    this.#child = spawn(command, args, { env: ENV });
    this.#exit = once(this.#child, 'close');
    this.#child.stdout.setEncoding('utf8').on('data', (text) => (this.output += text));
    this.#child.stderr.setEncoding('utf8').on('data', (text) => (this.#errors += text));
    this.#child.stdin.on('error', () => {}).end(input); // It may exit without reading it all.
    atEnd(t, () => {
      this.#child.kill('SIGKILL');
      return this.#exit;
    });
  }

  /** Like `until`, but gives up at once if the program exits. */
  until(what, condition) {
    return until(what, () => {
      assert.equal(this.#child.exitCode, null, `${this.#name} exited: ${this.#errors}`);
      return condition();
    });
  }

  /** Waits for it to exit 0, and returns its output. */
  async finished() {
    const [code] = await inTime(`${this.#name} to exit`, this.#exit);
    assert.equal(code, 0, `${this.#name} failed: ${this.#errors}`);
    return this.output;
  }
}
