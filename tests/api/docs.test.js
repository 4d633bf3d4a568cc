// Runs the manual's examples as a reader would, and checks its links and its list of flags.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { codeIn, Page } from '../support/markdown.js';
import { OadaSocket } from '../support/oada-socket.js';
import { makeKey, Provider } from '../support/provider.js';
import { mustRun, startServer } from '../support/server.js';
import { assertEndsAs, Shell } from '../support/shell.js';
import { TOKENS } from '../support/tokens.js';

const exists = (name) => fs.existsSync(path.join(root, name));
const MANUAL = fs.readdirSync(path.join(root, 'docs')).map((name) => `docs/${name}`);
const PAGES = ['README.md', 'CONTRIBUTING.md', ...MANUAL]
  .filter((name) => name.endsWith('.md') && exists(name));

/** Why the blocks of a page are not run here. */
const EXEMPT = {
  'README.md': 'readme.test.js runs its walk-through, and its other commands build',
  'CONTRIBUTING.md': 'its commands build and test',
  'docs/architecture.md': 'its commands build and test',
  'docs/cluster.md': 'its commands start clusters, as tests/cluster does',
  'docs/console.md': 'its commands run tests/console',
  'docs/install.md': 'its commands install, as scripts/install-test does',
  'docs/performance.md': 'its commands run benchmarks',
};

// The examples' servers have no TLS.
const PLAIN = { transport: 'http1' };
/** The README's lines that set `TOKEN` and define `owl`, on which the pages build. */
const LOGIN = new Page('README.md').blocks
  .flatMap(({ text }) => text.match(/^(TOKEN=|owl\(\)).*\n/gm) ?? []).join('');

/** Somebody with a page and a terminal. Each method takes the next blocks under a heading. */
class Reader {
  constructor(t, page, server) {
    this.page = page;
    this.server = server;
    this.client = server?.client;
    this.shell = new Shell(t, server);
  }

  /** One who has started a server, and has logged in as the README says. */
  static async loggedIn(t, page, options = {}) {
    const reader = new Reader(t, page, await startServer(t, { ...PLAIN, ...options }));
    await reader.shell.run(LOGIN);
    return reader;
  }

  run(heading, options) {
    return this.shell.run(this.page.take(heading, 'sh'), options);
  }

  /** Runs commands, and compares the end of their output with the block after them. */
  async compare(heading, options) {
    assertEndsAs(await this.run(heading, options), this.page.take(heading, 'text', 'json'));
  }

  /** The same, for commands that show a refusal. */
  compareFailure(heading) {
    return this.compare(heading, { mayFail: true });
  }

  /** The same, for a subscriber in the background. */
  async compareStream(heading) {
    await this.run(heading);
    await this.shell.untilShown(this.page.take(heading, 'text'));
  }

  serve(heading) {
    return this.shell.serve(this.page.take(heading, 'sh'));
  }

  /** The JSON of a block whose lines each start with a label, by label. */
  labelled(heading) {
    const lines = this.page.take(heading, 'text').matchAll(/^(\w+) +(.*)$/gm);
    return Object.fromEntries([...lines].map(([, label, json]) => [label, json]));
  }
}

/** Stands in for another host, and keeps the requests that it gets. */
async function startMock(t) {
  const requests = [];
  const server = http.createServer(async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await readText(request) });
    response.setHeader('Connection', 'close').end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => server.close());
  return { host: `127.0.0.1:${server.address().port}`, requests };
}

async function api(t, page) {
  const reader = await Reader.loggedIn(t, page);
  await reader.compare('Reading');
  await reader.compareFailure('Conditions');
}

async function errors(t, page) {
  const reader = await Reader.loggedIn(t, page);
  await reader.compareFailure('Codes');
  await reader.compare('Unused parameters');
}

async function subscriptions(t, page) {
  const reader = await Reader.loggedIn(t, page);
  const { client, shell } = reader;
  await client.must('PUT /v1/posts');
  await client.must('PUT /v1/posts/first', { text: 'Who?' });
  await shell.startModule(`
    import { EventSource } from 'eventsource';
    const token = '${TOKENS.alice}';
    const show = ({ path, doc, meta }) => console.log('show', path, doc.text, meta.createdBy);
    const hide = (path) => console.log('hide', path);
    ${page.take('Subscriptions', 'js')}`);
  await shell.untilShown('show /first Who? alice');
  await client.must('DELETE /v1/posts/first');
  await shell.untilShown('hide /first');

  await reader.compareStream('Resuming by revision');
  page.take('Staying connected', 'js'); // tests/clients/chromium.test.js runs it.
}

/**
 * For a page that is read from top to bottom. Output that follows commands is compared with theirs.
 * Commands may fail only if that output shows a refusal: a message in quotes, or a 4xx status.
 */
async function inOrder(t, page) {
  if (page.blocks.length === 0) return;
  const reader = await Reader.loggedIn(t, page);
  while (page.blocks[0]?.language === 'sh') {
    const [{ heading, text }, shown] = page.blocks;
    if (shown?.heading !== heading || !['text', 'json'].includes(shown.language)) {
      await reader.run(heading);
    } else if (/ &$/m.test(text)) {
      await reader.compareStream(heading);
    } else {
      const mayFail = /^"|"status":4\d\d|^HTTP.* 4\d\d/m.test(shown.text);
      await reader.compare(heading, { mayFail });
    }
  }
}

async function filters(t, page) {
  const { client } = await startServer(t, PLAIN);
  let databases = 0;
  /** The reply to a query of these documents, which are named by their positions. */
  async function ask(parameters, documents) {
    const database = `/v1/db${++databases}/`;
    await client.must(`PUT ${database}`);
    for (const [name, body] of documents.entries()) {
      await client.must(`PUT ${database}${name}`, body);
    }
    const reply = await client.send(`GET ${database}?${new URLSearchParams(parameters)}`);
    assert.equal(reply.status, 200, reply.text);
    return reply;
  }

  const parameters = page.take('Filters, sorts and fields', 'text').trim().split('\n');
  const post = (title, likes, name) => (
    { title, likes, status: 'open', tags: ['owls'], author: { name, age: 30 } }
  );
  const posts = [post('c', 10, 'Bo'), post('d', 9, 'Al'), post('b', 10, 'Al'), post('a', 11, 'Cy')];
  const { json } = await ask(parameters.map((line) => line.split('=')), posts);
  const expected = [['a', 'Cy'], ['b', 'Al'], ['c', 'Bo']];
  assert.deepEqual(
    json.map(({ doc }) => doc),
    expected.map(([title, name]) => ({ title, author: { name } })),
  );

  const documentsOf = (cell) => [
    ...(cell.includes('Missing') ? ['{}'] : []),
    ...codeIn(cell).map((value) => `{"a":${value}}`),
  ];
  for (const [filter, matches, others] of page.table('Arrays')) {
    const reply = await ask({ filter: codeIn(filter)[0] }, [matches, others].flatMap(documentsOf));
    assert.deepEqual(reply.json.map(({ doc }) => JSON.stringify(doc)), documentsOf(matches));
  }

  for (const row of page.table('Lists of fields')) {
    const [[fields], documents, [result]] = row.map(codeIn);
    const { text } = await ask({ fields }, documents);
    const kept = [...text.matchAll(/"doc":(.*?),"meta"/g)].map(([, doc]) => doc);
    assert.deepEqual(kept, documents.map(() => result));
  }

  for (const line of page.take('Metadata', 'text').trim().split('\n')) {
    assert.equal((await ask([line.split('=')], [{}])).json.length, 1, line);
  }
}

async function transactions(t, page) {
  const reader = await Reader.loggedIn(t, page);
  reader.shell.save('transfer.json', page.take('Transactions', 'json'));
  await reader.compare('Transactions');
  await reader.compareFailure('Failure');
  assert.deepEqual((await reader.client.must('GET /v1/bank/alice')).doc, { balance: 90 });
}

async function history(t, page) {
  const reader = await Reader.loggedIn(t, page);
  await reader.compare('Under /v1');
  await reader.compare('Under /v1');
  await reader.compare('The Version History API');
}

async function oada(t, page) {
  const farm = await startServer(t, PLAIN);
  const [farmHost, hooks] = [`127.0.0.1:${farm.port}`, await startMock(t)];
  const files = { 'config.json': { 'sync-allow': [farmHost, hooks.host] } };
  const reader = await Reader.loggedIn(t, page, { files, flags: { '--config': 'config.json' } });
  const { client, server, shell } = reader;
  const headers = { 'Content-Type': 'application/json' };
  const put = (target, body) => client.must(`PUT ${target}`, body, { headers });

  await reader.compare('OADA');
  await reader.run('Users, groups and sharing');

  const socket = await OadaSocket.open(t, server, { token: TOKENS.alice });
  const [request, reply] = page.take('WebSocket', 'json').split('\n');
  socket.ws.send(request.replace('Bearer …', `Bearer ${TOKENS.alice}`));
  assertEndsAs(JSON.stringify(await socket.take()), reply);
  await socket.expect(200, 'watch', '/bookmarks', { requestId: 'w1' });
  await put('/resources/north/acres', 45);
  assertEndsAs(JSON.stringify(await socket.take()), page.take('Watches', 'json'));

  await shell.startModule(`const token = '${TOKENS.alice}';\n${page.take('OADA', 'js')}`);
  // The example does not say when its watch has begun.
  await shell.until('a change', async () => {
    await put('/resources/north/acres', 50);
    return /^\/fields\/north \{[^]*acres: 50/m.test(shell.background);
  });

  await shell.run(page.take('Syncs', 'sh')
    .replace('farm.example.com', `http://${farmHost}`)
    .replace('TOKEN-FOR-THAT-SERVER', TOKENS.alice)
    .replace('https://hooks.example.com', `http://${hooks.host}`));
  await put('/resources/north/crop', '"rye"');
  await shell.until('the copy', async () => (
    (await farm.client.send('GET /bookmarks/north/crop')).text === '"rye"'
  ));
  const hook = await shell.until('the webhook', () => (
    hooks.requests.find(({ body }) => body.includes('"crop":"rye"'))
  ));
  assert.deepEqual([hook.url, hook.headers['x-key']], ['/north', 'SECRET']);

  const { view, reply: viewed } = reader.labelled('Views');
  await put('/resources/barn', { name: 'Barn', span: 90 });
  await put('/resources/snowy', { name: 'Snowy', span: 140 });
  await put('/resources/wood', { owls: [{ _id: 'resources/barn' }, { _id: 'resources/snowy' }] });
  const found = await client.must(`GET /resources/wood?${new URLSearchParams({ view })}`);
  assert.deepEqual(found, JSON.parse(viewed));
}

async function patches(t, page) {
  const reader = await Reader.loggedIn(t, page);
  const { client } = reader;
  await reader.compare('Patches');

  for (const [typeCell, format] of page.table('Patches')) {
    const [type = 'application/json'] = codeIn(typeCell);
    const anchor = format.match(/\(#(.*)\)/)[1];
    const { document, patch, result } = reader.labelled(page.headingOf(anchor));
    await client.must('PUT /v1/blog/example', document);
    await client.must('PATCH /v1/blog/example', patch, { headers: { 'Content-Type': type } });
    assert.equal(JSON.stringify((await client.must('GET /v1/blog/example')).doc), result);
  }
}

async function schemas(t, page) {
  const reader = new Reader(t, page);
  const { shell } = reader;
  await reader.serve('Schemas');
  await shell.run(LOGIN);
  await reader.compareFailure('Messages');
  await reader.compareFailure('Messages');

  const web = await startMock(t);
  const local = (text) => text.replaceAll('https://example.com', `http://${web.host}`);
  shell.save('main.json', local(page.take('References', 'json')));
  shell.save('vendor/v1/user.json', '{"required":["name"]}');
  await shell.serve(local(page.take('References', 'sh')));
  await shell.run(`${LOGIN}owl PUT /users; owl PUT /users/ann -d '{"name":"Ann"}'`);
  assert.match(await shell.run('owl PUT /users/bo -d {}', { mayFail: true }), /required/);
  assert.deepEqual(web.requests, [], 'nothing is fetched');
}

async function operations(t, page) {
  const reader = new Reader(t, page);
  await reader.serve('Operations');
  await reader.shell.run(LOGIN);
  await reader.compare('Prometheus');

  const metrics = await reader.shell.run('curl -s localhost:3318/metrics --oauth2-bearer $TOKEN');
  const served = [...metrics.matchAll(/^# TYPE owldb_(\w+)/gm)].map(([, name]) => name);
  const listed = page.table('Prometheus').flatMap(([names]) => codeIn(names));
  assert.deepEqual(listed.filter((name) => !name.startsWith('--')).sort(), served.sort());
}

async function security(t, page) {
  const reader = new Reader(t, page);
  await reader.serve('Passwords');
  await reader.compare('Passwords');
}

async function accounts(t, page) {
  const reader = new Reader(t, page);
  const { shell } = reader;
  await reader.serve('Accounts');
  const [, code] = await shell.until('the link', () => /\?setup=([\w-]+)/.exec(shell.background));
  const setUp = page.take('The first administrator', 'sh').replace('CODE', code);
  assertEndsAs(await shell.run(setUp), page.take('The first administrator', 'json'));
  for (const heading of ['Signing up', 'Logins', 'Administration']) await reader.compare(heading);

  const provider = await Provider.start(t, [await makeKey('ES256')]);
  const command = page.take('Other providers', 'sh');
  await shell.serve(command.replace('https://login.example.com', provider.issuer));
  await shell.run(`JWT=${(await provider.logIn('ann')).accessToken}`);
  await reader.compare('Other providers');
}

async function rules(t, page) {
  const files = { 'rules.json': page.take('The rule file', 'json') };
  const { client } = await startServer(t, { ...PLAIN, files, flags: { '--rules': 'rules.json' } });
  const tokens = { ...TOKENS, admin: await client.login('admin') };
  for (const [user, line, status, body] of [
    ['alice', 'PUT /v1/shop', 403],
    ['admin', 'PUT /v1/shop', 201],
    ['alice', 'PUT /v1/shop/hat', 403, { seller: 'bob' }],
    ['alice', 'PUT /v1/shop/hat', 201, { seller: 'alice' }],
    ['alice', 'PUT /v1/shop/hat', 403, { seller: 'bob' }],
    ['alice', 'PUT /v1/shop/hat', 403, { seller: ['bob', 'alice'] }],
    ['bob', 'GET /v1/shop/hat', 403],
    ['alice', 'PUT /v1/shop/hat', 200, { seller: 'alice', listed: true }],
    ['bob', 'GET /v1/shop/hat', 200],
    ['bob', 'DELETE /v1/shop/hat', 403],
    ['admin', 'PUT /v1/diary', 201],
    ['alice', 'PUT /v1/diary/alice', 201, {}],
    ['alice', 'PUT /v1/diary/alice/days/', 201],
    ['bob', 'GET /v1/diary/alice', 403],
    ['alice', 'GET /metrics', 403],
    ['admin', 'GET /metrics', 200],
  ]) {
    const reply = await client.send(line, { body, token: tokens[user] });
    assert.equal(reply.status, status, `${line} by ${user}: ${reply.text}`);
  }

  const reader = await Reader.loggedIn(t, page);
  reader.shell.save('tracker.json', page.take('Rules', 'json'));
  await reader.compare('Explaining a decision');
}

async function definitions(t, page) {
  const reader = await Reader.loggedIn(t, page);
  reader.shell.save('blog.json', page.take('Definitions', 'json'));
  await reader.compare('Definitions');
  await reader.compareFailure('Requests');
  await reader.compare('Documents that are already stored');

  // chat.test.js plays the chat itself.
  const administrator = await Reader.loggedIn(t, page, { flags: { '--admin': 'alice' } });
  await administrator.run('An example: a private chat');
  await administrator.client.must('PUT /v1/chat/app/people/bob', { name: 'Bob' }, {
    token: TOKENS.bob,
  });
}

async function backups(t, page) {
  const reader = new Reader(t, page);
  const { shell } = reader;
  // The directory starts with what the page says that its export holds.
  const exportCommand = page.take('Exporting', 'sh');
  const exported = page.take('Exporting', 'json');
  shell.save('seed.jsonl', exported);
  await shell.run('owldb import --data data -s schemas/any.json seed.jsonl');

  await reader.compare('Backing up and restoring');
  await reader.serve('Backing up and restoring');
  assert.match(await shell.run(`${LOGIN}owl GET /birds/barn`), /"wings":2/);

  await reader.compare('Checking against a schema');

  await shell.run(exportCommand);
  assert.equal(await shell.run('cat owls.jsonl'), exported);

  shell.save('birds.json', '[{"wings":2},{"wings":2}]');
  await shell.run('echo \'{"id":"snowy"}\' | gzip > birds.jsonl.gz');
  await reader.compare('Importing');
  await reader.compareFailure('Importing');
}

const EXAMPLES = {
  accounts, api, backups, definitions, errors, filters, history, oada, operations, patches,
  rules, schemas, security, subscriptions, transactions,
};

for (const name of PAGES.filter((candidate) => !(candidate in EXEMPT))) {
  test(`the examples in ${name} do what it says`, async (t) => {
    const page = new Page(name);
    await (EXAMPLES[path.basename(name, '.md')] ?? inOrder)(t, page);
    assert.deepEqual(page.blocks.map(({ line }) => `${name}:${line} is not run`), []);
  });
}

test('every relative link leads to a file, and to a heading if it names one', () => {
  const broken = PAGES.flatMap((name) => new Page(name).links().filter((link) => {
    if (/^\w+:/.test(link)) return false;
    const [file, anchor] = link.split('#');
    const target = file === '' ? name : path.join(path.dirname(name), file);
    return !exists(target) || (anchor !== undefined && !new Page(target).headingOf(anchor));
  }).map((link) => `${name}: ${link}`));
  assert.deepEqual(broken, []);
});

test('docs/operations.md lists the flags of --help, and no others', async () => {
  const flagsIn = (text) => [...new Set(text.match(/(?<![\w-])--?[a-z][a-z-]*/g))].sort();
  const listed = new Page('docs/operations.md').table('Flags').map(([flags]) => flags);
  const declared = (await mustRun(['--help'])).match(/^ +-\S+/gm);
  assert.deepEqual(flagsIn(listed.join()), flagsIn(declared.join()));
});
