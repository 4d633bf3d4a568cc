// Flags, variables and the files that they name.
import assert from 'node:assert/strict';
import os from 'node:os';
import path from 'node:path';
import { describe, it, test } from 'node:test';

import { root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { ENCODINGS } from '../support/encodings.js';
import { freePort, holdPort } from '../support/ports.js';
import { allowedCores } from '../support/proc.js';
import { startWithDatabase } from '../support/sample.js';
import { IN_MEMORY, Server, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

const statusOf = async (client, line, options) => (await client.send(line, options)).status;

const config = (content) => ({
  flags: { '--config': 'config.json' },
  files: { 'config.json': content },
});

describe('where a setting comes from', () => {
  // There is a resolver for each thread, which makes this setting easy to see.
  const files = { 'config.json': { threads: 3 } };
  const fromFile = { '--config': 'config.json' };
  const env = { OWLDB_THREADS: '4' };
  const ROWS = [
    ['the file', 3, { flags: fromFile }],
    ['a file that a variable names', 3, { env: { OWLDB_CONFIG: 'config.json' } }],
    ['a variable', 4, { env }],
    ['a variable beats the file', 4, { env, flags: fromFile }],
    ['a flag beats both', 5, { env, flags: { ...fromFile, '--threads': 5 } }],
    ['the cores that it may use', 1, { launcher: ['taskset', '-c', `${allowedCores()[0]}`] }],
  ];
  for (const [name, threads, options] of ROWS) {
    it(name, async (t) => {
      const flags = { '--threads': null, ...options.flags };
      const server = await startServer(t, { ...options, files, flags });
      assert.equal((await server.metrics()).resolver.alive, threads);
    });
  }

  const NO_FLAGS = { '-p': null, '-s': null, '-t': null, '--log-format': null };
  const SETTINGS = {
    port: 0, schema: 'schema.json', tokens: 'tokens.json', 'log-format': 'json', 'max-body': '1KiB',
  };
  const variables = Object.entries(SETTINGS)
    .map(([name, value]) => [`OWLDB_${name.toUpperCase().replace('-', '_')}`, value]);
  const SOURCES = { 'a file': config(SETTINGS), variables: { env: Object.fromEntries(variables) } };
  for (const [name, options] of Object.entries(SOURCES)) {
    it(`every setting from ${name}`, async (t) => {
      const flags = { ...NO_FLAGS, ...options.flags };
      const { client, port } = await startWithDatabase(t, { ...options, flags });
      assert.notEqual(port, 3318);
      assert.equal(await statusOf(client, 'PUT /v1/db/doc', { body: ' '.repeat(1025) }), 413);
    });
  }
});

describe('files with comments and trailing commas, in', () => {
  const FILES = {
    'schema.json': '// Owls only.\n{\n"required": ["né",], /* é */\n}\n',
    'tokens.json': '{\n"Zoë": "token-of-zoe", // é\n"alice": "token-of-alice",\n}\n',
    'config.json': '/* é */\n{\n"schema": "schema.json",\n}\n',
  };
  for (const [name, encode] of Object.entries(ENCODINGS)) {
    it(name, async (t) => {
      const { client } = await startWithDatabase(t, {
        flags: { '-s': null, '--config': 'config.json' },
        files: Object.fromEntries(Object.entries(FILES).map(([file, s]) => [file, encode(s)])),
      });
      assert.equal(await statusOf(client, 'PUT /v1/db/doc', { body: {} }), 400);
      await client.must('PUT /v1/db/doc', { né: 1 }, { token: 'token-of-zoe' });
      assert.equal((await client.must('GET /v1/db/doc')).meta.createdBy, 'Zoë');
    });
  }
});

async function assertRefusesToStart(options, patterns) {
  const server = new Server(options);
  const status = await server.exited();
  assert.ok(status > 0, `exited with ${status}`);
  assert.equal(server.lines.length, 1, server.lines.join('\n'));
  for (const pattern of patterns) assert.match(server.lines[0], pattern);
}

describe('one clear line and no start for', () => {
  const BROKEN = '{\n"a": "x",\n"b" "y"\n}';
  const LINE_3 = /line 3\b|:3:/;
  const schema = (content) => ({ files: { 'schema.json': content } });
  const tokens = (content) => ({ files: { 'tokens.json': content } });
  const badFlag = (flag, value, cause) => [`${flag} ${value}`, { flags: { [flag]: value } }, cause];
  const ROWS = [
    ['no schema', { flags: { '-s': null } }, /schema/i],
    ['an empty schema file', schema(''), /schema\.json/],
    ['a schema that is not JSON', schema(BROKEN), /schema\.json/, LINE_3],
    ['a schema that is no schema', schema({ type: 'owl' }), /schema\.json/, /type|owl/],
    ['tokens that are not JSON', tokens(BROKEN), /tokens\.json/, LINE_3],
    ['tokens that are no object', tokens(['alice']), /tokens\.json/, /object/i],
    ['a token that is no string', tokens({ alice: 7 }), /tokens\.json/, /alice/],
    ['a user named twice', tokens('{"a":"x",\n\n"a":"y"}'), /tokens\.json/, /duplicate/i, LINE_3],
    ['a config that is not JSON', config(BROKEN), /config\.json/, LINE_3],
    ['a config that is no object', config([]), /config\.json/, /object/i],
    ['an unknown setting', config({ colour: 'brown' }), /config\.json/, /colour/],
    ['a bad setting', config({ 'token-ttl': 'soon' }), /token-ttl/],
    ['a bad token, on its line',
      tokens('{"a":"x:\\"{", /* :\n */\r\n"b":{"c":1}} // :'), /tokens\.json/, LINE_3],
    ['a bad setting, on its line',
      config('{\n"host":"localhost", // "a":1\n"token-ttl":"soon"}'), /config\.json/, LINE_3],
    ['a bad variable', { env: { OWLDB_TOKEN_TTL: 'soon' } }, /token.ttl/i],
    badFlag('-s', 'absent.json', /absent\.json/),
    badFlag('-s', '.', /directory/i),
    badFlag('-t', 'absent.json', /absent\.json/),
    badFlag('--config', 'absent.json', /absent\.json/),
    badFlag('--colour', 'brown', /--colour/),
    badFlag('-p', 65536, /port/i),
    badFlag('-p', 'http', /port/i),
    badFlag('--threads', 'many', /threads/),
    badFlag('--threads', -1, /threads/),
    badFlag('--token-ttl', '1fortnight', /token-ttl/),
    badFlag('--max-body', 'plenty', /max-body/),
    badFlag('--log-level', 'loud', /log-level/),
    badFlag('--log-format', 'xml', /log-format/),
    badFlag('--metrics-interval', 'often', /metrics-interval/),
  ];
  for (const [name, options, ...patterns] of ROWS) {
    it(name, () => assertRefusesToStart(options, patterns));
  }

  it('a port in use', async (t) => {
    const { port, release } = await holdPort();
    atEnd(t, release);
    const flags = { ...IN_MEMORY.flags, '-p': port }; // Storage would log lines of its own.
    await assertRefusesToStart({ flags }, [new RegExp(`${port}`), /in use/i]);
  });
});

test('the port is 3318 by default', async () => {
  // Where something else has that port, the refusal names it just as well.
  const server = new Server({ flags: { ...IN_MEMORY.flags, '-p': null } });
  const line = await until('a first line', () => server.lines[0]).finally(() => (
    server.signal('SIGTERM')
  ));
  await server.exited();
  assert.match(line, /\b3318\b/);
});

test('a keyword of a later draft gets a warning', async (t) => {
  const schema = { $schema: 'http://json-schema.org/draft-04/schema#', items: { const: 1 } };
  const server = await startServer(t, { files: { 'schema.json': schema } });
  const [{ keyword, file, at, cause }, ...more] = server.logged('schema keyword ignored');
  assert.deepEqual([keyword, file, at, more], ['const', 'schema.json', '/items/const', []]);
  assert.match(cause, /needs draft 6/);
});

test('the token file is optional', async (t) => {
  const { client } = await startServer(t, { flags: { '-t': null } });
  assert.equal(await statusOf(client, 'PUT /v1/db'), 401);
  assert.equal(await statusOf(client, 'PUT /v1/db', { token: await client.login('carol') }), 201);
});

for (const [schema, status] of [['any', 201], ['example', 400], ['chat', 400]]) {
  test(`schemas/${schema}.json loads, and answers a bare number with ${status}`, async (t) => {
    const flags = { '-s': path.join(root, `schemas/${schema}.json`) };
    const { client } = await startWithDatabase(t, { flags });
    assert.equal(await statusOf(client, 'PUT /v1/db/doc', { body: 7 }), status);
  });
}

test('--token-ttl ends logins and their streams, but not tokens from the file', async (t) => {
  const { client } = await startWithDatabase(t, { flags: { '--token-ttl': '2s' } });
  const token = await client.login('carol');
  await (await client.subscribe('/v1/db/', { token })).untilClosed();
  assert.equal(await statusOf(client, 'GET /v1/db/', { token }), 401);
  assert.equal(await statusOf(client, 'GET /v1/db/'), 200);
});

describe('--host', () => {
  const warnings = ({ lines }) => lines.filter((line) => /warn/i.test(line));

  // The server could not share a port with the test if it listened on every address.
  for (const [flags, taken] of [[{}, '127.0.0.2'], [{ '--host': '127.0.0.2' }, '127.0.0.1']]) {
    it(`${flags['--host'] ?? 'the default'} leaves ${taken} alone`, async (t) => {
      const { port, release } = await holdPort(taken);
      atEnd(t, release);
      const server = await startServer(t, { flags: { ...flags, '-p': port } });
      await server.stop();
      assert.equal(server.logged('listening')[0].port, port);
      assert.deepEqual(warnings(server), []);
    });
  }

  const addresses = Object.values(os.networkInterfaces()).flat().map(({ address }) => address);
  it('the default has IPv6 too', { skip: !addresses.includes('::1') && 'no IPv6' }, async (t) => {
    const server = await startServer(t);
    assert.equal(await statusOf(new Client({ ...server, host: '::1' }, null), 'GET /healthz'), 200);
  });

  it('beyond loopback, it warns', async (t) => {
    const server = await startServer(t, { env: { OWLDB_HOST: '0.0.0.0' } });
    await server.stop();
    assert.match(warnings(server).join(), /anyone/i);
  });
});

describe('logs', () => {
  const logOf = async (t, flags) => {
    const server = await startWithDatabase(t, { flags: { ...flags, '-p': await freePort() } });
    await server.stop();
    return server.lines;
  };

  it('are text by default', async (t) => {
    const lines = await logOf(t, { '--log-format': null });
    assert.match(lines.join('\n'), /^[^{].*listening.*https?:\/\//m);
  });

  it('have less at each higher level', async (t) => {
    const [debug, info, error] = await Promise.all(
      ['debug', 'info', 'error'].map((level) => logOf(t, { '--log-level': level })),
    );
    assert.ok(debug.length > info.length && info.length > 0);
    assert.deepEqual(error, []);
  });
});
