// What someone who installs OwlDB meets first: its help, its man page and its configuration.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { binary, root } from '../support/build.js';
import { directoryWith, freshPath } from '../support/directories.js';
import { mustRun, runCommand, startServer, TEST_CACHE } from '../support/server.js';

const read = (file) => fs.readFileSync(path.resolve(root, file), 'utf8');

/** The lines under a heading of `--help`. */
const linesUnder = (heading, help) => (
  new RegExp(`^${heading}:\n((?:  .*\n)+)`, 'm').exec(help)?.[1].match(/\S.*/g) ?? []
);

/** The help of a command, and that of every subcommand below it, as `[words, help]`. */
async function helpsOf(words = []) {
  const help = await mustRun([...words, '--help']);
  const names = linesUnder('Subcommands', help).map((line) => line.split(' ')[0]);
  const below = await Promise.all(names.map((name) => helpsOf([...words, name])));
  return [[words, help], ...below.flat()];
}

test("--version gives the project's version", async () => {
  const [, version] = /^project\(owldb VERSION (\S+)/m.exec(read('CMakeLists.txt'));
  const expected = { status: 0, stdout: `owldb ${version}\n`, stderr: '' };
  assert.deepEqual(await runCommand(['--version']), expected);
});

test('--help is grouped, and has examples that use only flags which exist', async () => {
  const helps = await helpsOf();
  const [[, help]] = helps;
  const GROUPS = { Network: '--port', Documents: '--schema', Storage: '--data', Access: '--users' };
  for (const [group, flag] of Object.entries(GROUPS)) {
    assert.ok(linesUnder(group, help).some((line) => line.includes(`${flag} `)), group);
  }

  const flags = helps.flatMap(([, text]) => text.match(/(?<=^ {2}|,)--?[\w-]+/gm));
  const examples = linesUnder('Examples', help);
  assert.ok(examples.length > 0);
  const used = examples.join(' ').match(/(?<= )--?[\w-]+/g);
  assert.deepEqual(used.filter((flag) => !flags.includes(flag)), []);
});

const MISTAKES = [
  ['a mistyped subcommand', ['exprot', '--data', 'data'], /Unknown subcommand "exprot".* export,/],
  ['a mistyped subcommand of `user`', ['user', 'rm', 'ann'], /Unknown subcommand "rm".* remove,/],
  ['a subcommand in the wrong place', ['user', 'export'], /Unknown subcommand "export"/],
  ['`user` alone', ['user', '--users', 'users.json'], /needs a subcommand.* add, remove, list/],
  ['a word too many', ['user', 'list', 'ann'], /Not expected: ann/],
  ['a mistyped flag of a subcommand', ['export', '--dta', 'data'], /--dta data/],
  ['a mistyped flag', ['--prot', '1'], /--prot 1/],
  ['a flag without its value', ['-s'], /--schema/],
];
for (const [name, args, cause] of MISTAKES) {
  test(`${name} gets one line that names it`, async () => {
    const { status, stdout, stderr } = await runCommand(args);
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, /^.+\n$/);
    assert.match(stderr, cause);
  });
}

test('the man page has every flag and subcommand, with its description', async () => {
  const roff = execFileSync(path.join(root, 'scripts/manual'), [binary], { encoding: 'utf8' });
  const words = (text) => text.replace(/^\.\w+|\\&|[\\`]/gm, '').replace(/[\s,]+/g, ' ');
  assert.doesNotMatch(roff, /@[A-Z]+@/);
  for (const [command, help] of await helpsOf()) {
    if (command.length > 0) assert.ok(roff.includes(`\n.SS owldb ${command.join(' ')}\n`));
    for (const flag of help.match(/^ {2}-.*(\n {3}.*)?/gm)) {
      assert.ok(words(roff).includes(words(flag)), flag);
    }
  }
});

test("the service's configuration asks for passwords, and stays on loopback", async (t) => {
  // scripts/install-test names the installed one.
  const installed = process.env.TEST_CONFIG;
  const config = installed ?? 'config/system.json';
  const schema = installed ? path.join(installed, '../schema.json') : 'schemas/any.json';
  const state = directoryWith();
  const file = path.join(directoryWith({
    'owldb.json': read(config).replaceAll('/var/lib/owldb', state),
    'schema.json': read(schema),
  }), 'owldb.json');

  const early = await runCommand(['--config', file, '-p', 0]);
  assert.equal(early.status, 1);
  assert.match(early.stderr, /^.*users\.json.*\n$/);

  await mustRun(['user', 'add', 'alice', '--config', file], { input: 'hoot\n' });
  const fromFile = { '-s': null, '-t': null, '--data': null, '--cache': TEST_CACHE };
  const server = await startServer(t, { flags: { '--config': file, ...fromFile } });
  assert.match(server.logged('listening')[0].url, /\/\/(localhost|127\.0\.0\.1):/);
  const logIn = (body) => server.client.send('POST /auth', { body, token: null });
  assert.equal((await logIn({ username: 'alice' })).status, 400);
  const { token } = (await logIn({ username: 'alice', password: 'hoot' })).json;
  await server.client.must('PUT /v1/db', '', { token });

  // This is the unit's way to reload.
  server.signal('SIGHUP');
  await server.until('the reload', () => server.logged('reloaded').length > 0);
  await mustRun(['backup', '--config', file, '--to', freshPath()]);
  assert.deepEqual(fs.readdirSync(state).sort(), ['data', 'users.json']);
});
