// The subcommands `user remove` and `user list`.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import { freshPath } from '../support/directories.js';
import { mustRun, runCommand, startServer } from '../support/server.js';

const user = (file, ...args) => mustRun(['user', ...args, '--users', file], { input: 'hoot\n' });

test('users are listed and removed, down to the last', async (t) => {
  const file = freshPath();
  const names = ['list', 'Zoë', 'a\nb'];
  await Promise.all(names.map((name) => user(file, 'add', name)));
  assert.equal(await user(file, 'list'), 'Zoë\n"a\\nb"\nlist\n', 'none is lost to the others');

  fs.chmodSync(file, 0o640);
  assert.match(await user(file, 'remove', 'list'), /^Removed list from /);
  assert.equal(fs.statSync(file).mode & 0o777, 0o640);
  const { client } = await startServer(t, { flags: { '--users': file } });
  for (const [username, status] of [['list', 401], ['Zoë', 200]]) {
    const body = { username, password: 'hoot' };
    assert.equal((await client.send('POST /auth', { body, token: null })).status, status);
  }

  await Promise.all(names.slice(1).map((name) => user(file, 'remove', name)));
  assert.equal(await user(file, 'list'), '');
});

test('a mistake gets its cause', async () => {
  for (const [args, cause] of [
    [['remove', 'bob', '--users', 'users.json'], /users\.json has no user "bob"/],
    [['remove', 'bob', '--users', 'absent.json'], /absent\.json: No such file/],
    [['remove', 'alice', '--users', 'tokens.json'], /tokens\.json, line 1/],
    [['remove', '--users', 'users.json'], /NAME is required/],
    [['remove', 'bob'], /--users FILE/],
    [['list'], /--users FILE/],
    [['list', '--users', 'absent.json'], /absent\.json: No such file/],
  ]) {
    const { status, stderr } = await runCommand(['user', ...args], { files: { 'users.json': {} } });
    assert.equal(status, 1);
    assert.match(stderr, cause);
  }
});
