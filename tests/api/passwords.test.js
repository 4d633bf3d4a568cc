// Logins with --users, and the subcommand that keeps that file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { runCommand, startDurableServer, startServer } from '../support/server.js';
import { reloadUsers, setPassword } from '../support/users.js';

const PASSWORD = 'höhle der eule';

const logIn = ({ client }, body, headers) => (
  client.send('POST /auth', { body, headers, token: null })
);

async function fileWithAlice() {
  const file = freshPath();
  await setPassword(file, 'alice', `${PASSWORD}\r\n`);
  return file;
}

test('a login needs the password, which is stored and logged nowhere', async (t) => {
  const file = await fileWithAlice();
  assert.match(JSON.parse(fs.readFileSync(file)).alice, /^\$argon2id\$/);
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  const server = await startServer(t, { flags: { '--users': file, '--log-level': 'debug' } });

  const { json } = await logIn(server, { username: 'alice', password: PASSWORD });
  await server.client.must('PUT /v1/db', '', { token: json.token });
  const wrongPassword = await logIn(server, { username: 'alice', password: 'no' });
  const wrongName = await logIn(server, { username: 'bob', password: PASSWORD });
  assert.deepEqual([wrongName.status, wrongName.text], [401, wrongPassword.text]);
  assert.equal(wrongPassword.status, 401);
  for (const extra of [{}, { password: 5 }, { password: PASSWORD, more: 1 }]) {
    assert.equal((await logIn(server, { username: 'alice', ...extra })).status, 400);
  }
  assert.ok(!server.lines.join('').includes('der eule'));
});

test('ten failures a minute are all that an address gets, even at once', async (t) => {
  const server = await startServer(t, { flags: { '--users': await fileWithAlice() } });
  const guesses = range(16).map((n) => logIn(server, { username: 'alice', password: `${n}` }));
  const statuses = (await Promise.all(guesses)).map(({ status }) => status).sort();
  assert.deepEqual(statuses, [...Array(10).fill(401), ...Array(6).fill(429)]);
  const { status, headers } = await logIn(server, { username: 'alice', password: PASSWORD });
  assert.equal(status, 429);
  assert.ok(headers['retry-after'] >= 1 && headers['retry-after'] <= 60);
});

async function statusFrom(server, hops, password) {
  return (await logIn(server, { username: 'alice', password }, { 'X-Forwarded-For': hops })).status;
}

test('behind a trusted proxy, failures count against the caller alone', async (t) => {
  const flags = { '--users': await fileWithAlice(), '--trusted-proxy': '127.0.0.1,10.0.0.0/8' };
  const server = await startServer(t, { flags });
  for (const n of range(10)) {
    assert.equal(await statusFrom(server, `198.51.100.${n}, 192.0.2.1, 10.0.0.${n}`, 'no'), 401);
  }
  assert.equal(await statusFrom(server, '192.0.2.1', PASSWORD), 429);
  assert.equal(await statusFrom(server, '192.0.2.1, 192.0.2.2', PASSWORD), 200);
});

test("a stranger's X-Forwarded-For counts for nothing", async (t) => {
  const flags = { '--users': await fileWithAlice(), '--trusted-proxy': '10.0.0.0/8' };
  const server = await startServer(t, { flags });
  for (const n of range(10)) assert.equal(await statusFrom(server, `192.0.2.${n}`, 'no'), 401);
  assert.equal(await statusFrom(server, '192.0.2.99', PASSWORD), 429);
});

test('SIGHUP reads the file again, and keeps the old users if it is bad', async (t) => {
  const file = await fileWithAlice();
  const server = await startServer(t, { flags: { '--users': file } });
  await setPassword(file, 'bob', 'hoot');
  await reloadUsers(server);

  fs.writeFileSync(file, '{\n"bob": "hoot"}');
  server.signal('SIGHUP');
  const { cause } = await server.until('a refusal', () => server.logged('reload_failed')[0]);
  assert.match(cause, /line 2: "bob"/);
  assert.doesNotMatch(cause, /hoot/);
  for (const [username, password] of [['alice', PASSWORD], ['bob', 'hoot']]) {
    assert.equal((await logIn(server, { username, password })).status, 200);
  }
});

test('with passwords, lasting data is open to every origin', async (t) => {
  const { client } = await startDurableServer(t, { flags: { '--users': await fileWithAlice() } });
  const reply = await client.send('GET /v1/', { headers: { Origin: 'https://app.example' } });
  assert.deepEqual([reply.status, reply.headers['access-control-allow-origin']], [200, '*']);
});

test('a mistake gets its cause, and changes no file', async () => {
  const file = await fileWithAlice();
  const before = fs.readFileSync(file, 'utf8');
  for (const [args, input, cause] of [
    [['user', 'add', 'bob'], 'hoot', /--users FILE/],
    [['user', 'add', 'bob', '--users', file], '\n', /not empty/],
    [['user', 'add', '(anonymous)', '--users', file], 'hoot', /cannot be the name/],
    [['user', 'add', 'bob', '--users', 'tokens.json'], 'hoot', /tokens\.json, line 1/],
    [['user', 'add', 'bob', '--users', 'absent/users.json'], 'hoot', /Cannot write/],
    [['-p', 0, '-s', 'schema.json', '--users', 'absent.json'], '', /absent\.json/],
    [['-p', 0, '-s', 'schema.json', '--trusted-proxy', '10.0.0.0/33'], '', /a network such as/],
  ]) {
    const { status, stderr } = await runCommand(args, { input });
    assert.equal(status, 1);
    assert.match(stderr, cause);
  }
  assert.equal(fs.readFileSync(file, 'utf8'), before);
});
