// What a scenario talks to. It plays each step, and keeps the step with its answer.
import assert from 'node:assert/strict';

import { Player } from './player.js';

export const ALICE = 'token-of-alice';
export const BOB = 'token-of-bob';

export const SERVE = 'owldb -p 0 -s schema.json -t tokens.json --log-format json --threads 2';

/** Answers have labels in them, and a request may use any label that an answer has given. */
export class Recorder {
  steps = [];
  /** Added to every request. */
  defaults = { token: ALICE };

  constructor(t, release) {
    this.player = new Player(t, release);
  }

  async do(step) {
    const answer = await this.player.play(step);
    this.steps.push({ ...step, answer });
    return answer;
  }

  /** Writes the files that SERVE names, and any others. */
  prepare(files) {
    const tokens = { alice: ALICE, bob: BOB };
    return this.do({ write: { 'schema.json': {}, 'tokens.json': tokens, ...files } });
  }

  async serve(flags = '', files = {}) {
    await this.prepare(files);
    await this.do({ start: `${SERVE} ${flags}`.trim() });
  }

  /** A request that has to succeed. Its body is JSON, text or a Buffer. */
  async ok(line, body, options) {
    const answer = await this.#send(line, body, options);
    assert.ok(answer.status < 400, `${line} got ${answer.status}`);
    return answer;
  }

  async refused(status, line, body, options) {
    assert.equal((await this.#send(line, body, options)).status, status, line);
  }

  async get(...targets) {
    for (const target of targets) await this.ok(`GET ${target}`);
  }

  /** Returns the label of the token. */
  async login(username, password) {
    const { body } = await this.ok('POST /auth', { username, password }, { token: null });
    return JSON.parse(body).token;
  }

  subscribe(name, target, count, options) {
    const subscribe = `GET ${target}${target.includes('?') ? '&' : '?'}mode=subscribe`;
    return this.do({ subscribe, name, count, ...this.defaults, ...options });
  }

  take(name, count) {
    return this.do({ take: name, count });
  }

  /** A line of bash that has to exit with `status`. */
  async run(status, line, options) {
    const answer = await this.do({ run: line, ...options });
    assert.equal(answer.status, status, line);
    return answer;
  }

  #send(line, body, options) {
    const content = Buffer.isBuffer(body) ? { base64: body.toString('base64') } : { body };
    return this.do({ send: line, ...this.defaults, ...content, ...options });
  }
}

export const withHeaders = (headers) => ({ headers });
export const ofType = (type) => withHeaders({ 'Content-Type': type });
export const revisionOf = ({ headers }) => headers['owl-revision'];
export const nextPageOf = ({ headers }) => headers.link?.match(/^<(.*)>; rel/)[1];
export const encoded = (value) => encodeURIComponent(JSON.stringify(value));

/** Reads every page. */
export async function readPages(recorder, first) {
  for (let target = first; target;) target = nextPageOf(await recorder.ok(`GET ${target}`));
}
