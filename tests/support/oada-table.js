// Runs tables of OADA requests. The rows share one server, and each has users of its own.
//
// A row is `[name, ...steps]`. A step is a function of `{ alice, bob, carol, server, t }`, or
// `[line, status, details]`:
//
//   ['a new resource', ['PUT /resources/@a', 201, { body: {} }]]
//
// The details are who sends it, `as`; the options of `Oada.send`; and any of the CHECKS below.
// Anywhere in a step, `@a` is a name that only this row has, and `users/@bob` is that user's id.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { contentOf, Oada, revNumber } from './oada.js';
import { startServer } from './server.js';

const USERS = ['alice', 'bob', 'carol'];

const isPlain = (value) => value?.constructor === Object;

/** Like `deepEqual` on the keys that `expected` has, at any depth. A pattern matches a string. */
export function assertHas(actual, expected, where = 'the value') {
  if (expected instanceof RegExp) {
    assert.match(actual, expected, `${where} is ${JSON.stringify(actual)}`);
  } else if (isPlain(expected)) {
    assert.ok(actual instanceof Object, `${where} is ${JSON.stringify(actual)}`);
    for (const key of Object.keys(expected)) {
      assertHas(actual[key], expected[key], `${where}/${key}`);
    }
  } else {
    assert.deepEqual(actual, expected, `${where} is ${JSON.stringify(actual)}`);
  }
}

const CHECKS = {
  /** The whole reply, or all but the keys that the server adds, or some of it. */
  json: (reply, json) => assert.deepEqual(reply.json, json),
  content: (reply, content) => assert.deepEqual(contentOf(reply.json), content),
  has: (reply, part) => assertHas(reply.json, part, 'the body'),
  bytes: (reply, bytes) => assert.deepEqual(reply.bytes, bytes),
  /** Some of the reply's headers. */
  fields: (reply, fields) => assertHas(reply.headers, fields, 'the headers'),
  /** The number in X-OADA-Rev. */
  rev: (reply, number) => assert.equal(revNumber(reply.headers['x-oada-rev']), number),
};

/** A step that has to succeed, and one that has to find this content in a resource. */
export const put = (path, body, details) => [`PUT ${path}`, 201, { body, ...details }];
export const holds = (path, content, details) => [`GET ${path}`, 200, { content, ...details }];

class Row {
  #number;
  #context;
  #resources = new Set();

  constructor(number, context) {
    this.#number = number;
    this.#context = context;
  }

  async run(step) {
    if (typeof step === 'function') return step(this.#context);
    const [line, status, details = {}] = this.#fill(step);
    const { as = 'alice', body, type, headers, token, ...checks } = details;
    const isRefusedWrite = status >= 400 && !/^(GET|HEAD) /.test(line);
    const before = isRefusedWrite && (await this.#readAll());

    const reply = await this.#context[as].expect(status, line, body, { type, headers, token });
    for (const [name, expected] of Object.entries(checks)) CHECKS[name](reply, expected);

    if (before) assert.deepEqual(await this.#readAll(), before, 'a refusal changes nothing');
  }

  #readAll() {
    return Promise.all([...this.#resources].map(async (name) => {
      const { status, text } = await this.#context.alice.send(`GET /resources/${name}`);
      return status === 200 ? text : status;
    }));
  }

  #fill(value) {
    if (typeof value === 'string') return value.replace(/@(\w+)/g, (_, name) => this.#name(name));
    if (Array.isArray(value)) return value.map((item) => this.#fill(item));
    return isPlain(value) ? Object.fromEntries(this.#fill(Object.entries(value))) : value;
  }

  #name(name) {
    if (USERS.includes(name)) return this.#context[name].id.replace('users/', '');
    const own = `${name}-${this.#number}`;
    this.#resources.add(own);
    return own;
  }
}

/** Starts one server for all of `tables`, which are lists of rows by their titles. */
export function oadaTables(title, tables, serverOptions) {
  test(title, async (whole) => {
    const server = await startServer(whole, serverOptions);
    let count = 0;
    const runRow = async (t, steps) => {
      const number = ++count;
      const users = await Promise.all(USERS.map(async (name) => (
        [name, await Oada.login(server.client, `${name}-${number}`)]
      )));
      const row = new Row(number, { ...Object.fromEntries(users), server, t });
      for (const step of steps) await row.run(step);
    };
    for (const [subject, rows] of Object.entries(tables)) {
      await whole.test(subject, async (table) => {
        for (const [name, ...steps] of rows) await table.test(name, (t) => runRow(t, steps));
      });
    }
  });
}
