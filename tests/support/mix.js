// A seeded mix of requests over every API, whose answers can be compared between servers.
import { numbered, range } from './counts.js';
import { Crud, idNumbered, OWLS } from './crud.js';
import { Dice } from './dice.js';
import { revisionNow } from './history.js';
import { noise } from './noise.js';
import { Oada, versioned } from './oada.js';
import { readPages, withQuery } from './queries.js';
import { startRuledServer } from './rules.js';
import { INDEXED, PLAIN } from './twins.js';
import { MERGE_PATCH } from './versions.js';

const TWINS = [PLAIN, INDEXED];
const NAMES = range(24).map(numbered);
const KINDS = ['barn', 'snowy', 'tawny'];
// Below the size of the cache, above it, and above the size at which history keeps differences.
const FILLS = [0, 40, 600, 3000, 10_000];
const OPERATORS = 'application/update-operators+json';

const RULES = [
  { match: '/db/doc', read: true },
  { match: '/db/doc/*/*', read: { open: true }, write: { kind: 'barn' }, check: { kind: 'barn' } },
];

const WATCHED = [
  {},
  { filter: { kind: 'barn' } },
  { filter: { n: { $gte: 5 } }, fields: 'n,kind' },
  { sort: '-n', limit: 3 },
  { filter: { open: true }, sort: 'kind,n', limit: 2 },
];

/** Every watched query has this document in its result, since an array sorts by either end. */
const LAST = { kind: 'barn', n: [-1000, 1000], open: true };

const inDatabase = (target) => target.replace('/v1/db', '');

class Mix {
  /** Each request with its answer, as text. */
  transcript = [];

  #dice;
  #admin;
  #bob;
  #crud;
  #oada;
  #origin;
  #serial = 0;

  constructor({ admin, bob }, seed) {
    this.#dice = new Dice(seed);
    this.#admin = admin;
    this.#bob = bob;
    this.#crud = new Crud(admin);
    this.#oada = new Oada(admin);
  }

  async run(steps) {
    await this.#prepare();
    const streams = await this.#subscribe({ ids: 'revision' });
    for (const step of range(steps)) {
      if (step === steps >> 1) await this.#admin.must(`PUT ${INDEXED}?mode=index&field=kind`);
      await this.#dice.either(
        () => this.#put(), () => this.#patch(), () => this.#patch(), () => this.#get(),
        () => this.#query(), () => this.#query(), () => this.#transact(), () => this.#history(),
        () => this.#useCrud(), () => this.#useOada(), () => this.#deleteOrRevert(),
      );
    }
    await this.#drain(streams);
    for (const stream of await this.#subscribe({ since: this.#origin })) {
      this.#note(`replay of ${stream.title}`, await stream.takeOpening());
    }
  }

  async #prepare() {
    for (const target of ['/v1/db/doc', ...TWINS]) await this.#admin.must(`PUT ${target}`, {});
    await this.#admin.must(`PUT ${INDEXED}?mode=index&field=n`);
    this.#origin = await revisionNow(this.#admin);
    for (const name of NAMES) {
      const body = this.#document();
      for (const twin of TWINS) await this.#admin.must(`PUT ${twin}${name}`, body);
    }
    await this.#oada.put('/resources/nest', {});
    await this.#oada.put('/bookmarks/nest', versioned('/resources/nest'));
  }

  async #subscribe(parameters) {
    const streams = [];
    for (const [user, client] of Object.entries({ admin: this.#admin, bob: this.#bob })) {
      for (const twin of TWINS) {
        for (const query of WATCHED) {
          const stream = await client.subscribe(withQuery(twin, { ...query, ...parameters }));
          const title = `${user}'s stream of ${withQuery(twin, query)}`;
          streams.push(Object.assign(stream, { twin, title }));
        }
      }
    }
    return streams;
  }

  async #drain(streams) {
    for (const twin of TWINS) await this.#admin.must(`PUT ${twin}last`, LAST);
    for (const stream of streams) {
      const last = `${inDatabase(stream.twin)}last`;
      for (const event of await stream.takeBefore(last)) this.#note(stream.title, event);
      stream.close();
    }
  }

  #fill() {
    return noise(++this.#serial, this.#dice.pick(FILLS));
  }

  #document() {
    const dice = this.#dice;
    const [kind, n, open] = [dice.pick(KINDS), dice.below(10), dice.below(3) > 0];
    return { kind, n, open, tags: dice.some(KINDS), fill: this.#fill() };
  }

  #user() {
    return this.#dice.pick([this.#admin, this.#admin, this.#bob]);
  }

  #target() {
    return `${this.#dice.pick(TWINS)}${this.#dice.pick(NAMES)}`;
  }

  async #revision() {
    const span = (await revisionNow(this.#admin)) - this.#origin;
    return this.#origin + 1 + this.#dice.below(span);
  }

  #put() {
    return this.#send(`PUT ${this.#target()}`, { body: this.#document() });
  }

  #get() {
    return this.#send(`GET ${this.#target()}`);
  }

  #patch() {
    const dice = this.#dice;
    return this.#send(`PATCH ${this.#target()}`, dice.pick([
      { body: { open: dice.below(2) > 0, kind: dice.pick(KINDS) }, ...MERGE_PATCH },
      { body: { $inc: { n: dice.below(5) - 2 } }, headers: { 'Content-Type': OPERATORS } },
      { body: [{ op: dice.pick(['ArrayAdd', 'ArrayRemove']), path: '/tags', value: 'barn' }] },
    ]));
  }

  async #deleteOrRevert() {
    const target = this.#target();
    if (this.#dice.below(2) === 0) return this.#send(`DELETE ${target}`);
    return this.#send(`POST ${target}?mode=revert&version=${await this.#revision()}`);
  }

  async #query() {
    const dice = this.#dice;
    const filter = dice.mostOf({
      n: () => dice.pick([dice.below(10), { $gte: dice.below(10) }, { $lt: dice.below(10) }]),
      [dice.pick(['kind', 'tags'])]: () => ({ $in: dice.some(KINDS) }),
    });
    const shape = dice.mostOf({
      sort: () => dice.pick(['n', '-n', 'kind,-n', 'fill']),
      limit: () => 1 + dice.below(6),
      fields: () => dice.pick(['n', 'fill,kind']),
    });
    const client = this.#user();
    for (const twin of TWINS) {
      const target = withQuery(twin, { filter, ...shape });
      this.#note(target, await readPages(client, target));
      await this.#send(`GET ${withQuery(twin, { filter, mode: 'count' })}`);
    }
  }

  #transact() {
    const step = (method, more) => ({ method, path: inDatabase(this.#target()), ...more });
    const body = this.#dice.list(() => this.#dice.either(
      () => step('GET'),
      () => step('PUT', { body: this.#document() }),
      () => step('PATCH', { contentType: OPERATORS, body: { $inc: { n: 1 } } }),
    ), 2);
    return this.#send('POST /v1/db/?mode=transaction', { body });
  }

  async #history() {
    const target = this.#target();
    await this.#send(`GET ${target}?mode=history`);
    await this.#send(`GET ${target}?version=${await this.#revision()}`);
  }

  /** Writes answer with the ids of history records, which differ, so reads show their effect. */
  async #useCrud() {
    const dice = this.#dice;
    const _id = idNumbered(dice.below(4));
    const create = [`POST /crud/create/${OWLS}`, { _id, ...this.#document() }];
    const [line, body] = dice.pick([
      create,
      create,
      [`PATCH /crud/update/${OWLS}/${_id}`, { _id, n: dice.below(10) }],
      [`POST /crud/update/${OWLS}`, { filter: { open: true }, update: { $inc: { n: 1 } } }],
      [`DELETE /crud/delete/${OWLS}/${_id}`],
    ]);
    const { status } = await this.#crud.send(line, { body });
    this.#note(line, status);
    const query = { query: { n: { $gte: 2 } }, options: { sort: { n: -1 } } };
    await this.#send(`POST /crud/query/${OWLS}`, { body: query }, this.#admin);
    if (status === 200 && !line.startsWith('POST /crud/update')) {
      this.#note(`story of ${_id}`, await this.#crud.story(_id));
    }
  }

  async #useOada() {
    const path = `/bookmarks/nest/${this.#dice.pick(KINDS)}`;
    if (this.#dice.below(4) === 0) await this.#oada.delete(path);
    else await this.#oada.put(path, { [this.#dice.pick(KINDS)]: this.#fill() });
    for (const read of ['/bookmarks', '/bookmarks/nest']) {
      this.#note(read, await this.#oada.get(read));
    }
  }

  async #send(line, options, client = this.#user()) {
    const { status, headers, text } = await client.send(line, options);
    this.#note(line, [status, headers.etag, headers['owl-revision'], text]);
  }

  /** Revisions start from the clock, so they are counted from the origin. Times are left out. */
  #note(what, answer) {
    this.transcript.push(`${what}: ${JSON.stringify(answer)}`
      .replace(/\b\d{16}\b/g, (revision) => `<revision ${revision - this.#origin}>`)
      .replace(/\b\d{13}\b/g, '<time>'));
  }
}

/** Runs the mix on a new server with these flags, and returns `{ admin, transcript }`. */
export async function runMix(t, flags, { seed, steps }) {
  const users = await startRuledServer(t, RULES, { flags: { '--oada-revs': 'integer', ...flags } });
  const mix = new Mix(users, seed);
  await mix.run(steps);
  return { admin: users.admin, transcript: mix.transcript };
}
