// A client of /crud and /version/history, in JSON or in BSON.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { BSON, EJSON, ObjectId } from 'bson';

import { sendForBytes } from './compression.js';
import { startServer } from './server.js';

/** Where the tests keep documents: as /crud names it, and as /v1 does. */
export const OWLS = 'wood/owls';
export const OWLS_V1 = '/v1/wood:owls/';

/** Ids sort as their numbers do, and have letters in them. */
export const idNumbered = (number) => new ObjectId(`abcdef${String(number).padStart(18, '0')}`);

/** Takes ids and dates only in the one form that a reply may give them. */
function revive(key, value) {
  if (value?.$oid !== undefined) {
    assert.match(JSON.stringify(value), /^\{"\$oid":"[0-9a-f]{24}"\}$/);
    return new ObjectId(value.$oid);
  }
  if (value?.$date !== undefined) {
    assert.deepEqual(value, { $date: new Date(value.$date).toISOString() });
    return new Date(value.$date);
  }
  return value;
}

export const AS_JSON = {
  name: 'JSON',
  type: 'application/json',
  encode: (document) => Buffer.from(EJSON.stringify(document)),
  decode: (bytes) => JSON.parse(bytes.toString(), revive),
};

export const AS_BSON = {
  name: 'BSON',
  type: 'application/bson',
  encode: (document) => Buffer.from(BSON.serialize(document)),
  decode: (bytes) => BSON.deserialize(bytes),
};

export const FORMATS = [AS_JSON, AS_BSON];

/** Requests are as for `Client`, but a body that is neither text nor bytes is put in the format. */
export class Crud {
  #client;

  constructor(client, format = AS_JSON) {
    this.#client = client;
    this.format = format;
  }

  /** Checks what holds for every reply. `value` is its body, decoded. */
  async send(line, { body = '', headers, token } = {}) {
    const { type, encode, decode } = this.format;
    const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
    const reply = await sendForBytes(this.#client, line, {
      body: isRaw ? body : encode(body),
      headers: { Accept: type, ...(!isRaw && { 'Content-Type': type }), ...headers },
      token,
    });
    assert.equal(reply.headers['content-type']?.split(';')[0], type, `${line} got ${reply.bytes}`);
    if (reply.status !== 200) {
      const { cause, ...codes } = decode(reply.bytes);
      assert.deepEqual(codes, { code: reply.status, status: reply.status });
      assert.match(cause, /\w/);
    }
    return {
      ...reply,
      get value() {
        return decode(reply.bytes);
      },
    };
  }

  /** Sends a request that has to get `status`, and returns the reply. */
  async expect(status, line, body, options) {
    const reply = await this.send(line, { body, ...options });
    assert.equal(reply.status, status, `${line} got ${reply.status} ${reply.bytes.slice(0, 300)}`);
    return reply;
  }

  async must(line, body, options) {
    return (await this.expect(200, line, body, options)).value;
  }

  /** Returns the id of the history record. */
  async create(document) {
    return (await this.must(`POST /crud/create/${OWLS}`, document)).entity;
  }

  async createAll(documents) {
    for (const document of documents) await this.create(document);
  }

  async retrieve(id) {
    return (await this.must(`GET /crud/retrieve/${OWLS}/_id/${id}`)).result;
  }

  async query(query, options) {
    const body = { query, ...(options && { options }) };
    return (await this.must(`POST /crud/query/${OWLS}`, body)).results;
  }

  async list(id) {
    return (await this.must(`GET /version/history/list/${OWLS}/${id}`)).results;
  }

  record(historyId) {
    return this.must(`GET /version/history/document/${historyId}`);
  }

  /** A document's records, as `[action, entity]`. */
  async story(id) {
    const records = await Promise.all((await this.list(id)).map(({ _id }) => this.record(_id)));
    return records.map(({ action, entity }) => [action, entity]);
  }
}

/** Runs `check(crud, server, t)` in each format, with a server for each. */
export function inBothFormats(title, check, serverOptions) {
  describe(title, () => {
    for (const format of FORMATS) {
      it(`in ${format.name}`, async (t) => {
        const server = await startServer(t, serverOptions);
        await check(new Crud(server.client, format), server, t);
      });
    }
  });
}
