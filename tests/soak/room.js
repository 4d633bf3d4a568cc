// A collection with one writer, whose changes are numbered so that a subscriber can see a gap.
import assert from 'node:assert/strict';

const TEXT = 'hoot '.repeat(40);
const MERGE = { headers: { 'Content-Type': 'application/merge-patch+json' } };

/** The number of the change that an event tells of. A note goes just after it comes. */
export const numberOf = (type, data) => (
  type === 'delete' ? Number(data.match(/\d+$/)[0]) + 1 : data.doc.number
);

export class Room {
  /** The number of the last change that was acknowledged. */
  changes = 0;

  #client;
  #path;
  #text;

  constructor(client, name, text = TEXT) {
    this.#client = client;
    this.#path = `/${name}/posts/`;
    this.#text = text;
    this.target = `/v1/db${this.#path}`;
  }

  async create() {
    await this.#client.must(`PUT ${this.target.replace(/\/posts\/$/, '')}`, {});
    await this.#client.must(`PUT ${this.target}`);
  }

  /** Makes the next change, each kind of write in turn, and reads it back. */
  async change() {
    const client = this.#client;
    const number = this.changes + 1;
    const body = { number, text: this.#text };
    const state = `${this.target}state`;
    const query = `GET ${this.target}?filter=${encodeURIComponent(JSON.stringify({ number }))}`;
    switch (number % 4) {
      case 1:
        await client.must(`PUT ${state}`, body);
        assert.deepEqual((await client.must(`GET ${state}`)).doc, body);
        break;
      case 2:
        await client.must(`PATCH ${state}`, { number }, MERGE);
        assert.equal((await client.must(query)).length, 1);
        break;
      case 3:
        await client.must('POST /v1/db/?mode=transaction', [
          { method: 'GET', path: `${this.#path}state` },
          { method: 'PUT', path: `${this.#path}note-${number}`, body },
        ]);
        assert.equal((await client.must(`GET ${this.target}`)).length, 2);
        break;
      default:
        await client.must(`DELETE ${this.target}note-${number - 1}`);
        assert.equal((await client.must(`GET ${this.target}`)).length, 1);
    }
    this.changes = number;
  }
}
