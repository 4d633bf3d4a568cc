// The commands of the real binary, on a damaged directory of several table files a level. Each
// gives all the data, or an error that names the file. tests/journal/ tries more kinds of damage,
// and damaged-reads.test.js has what clients see.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { binary, root, sanitized } from '../support/build.js';
import { harm, HARMS, untilChecked } from '../support/damage.js';
import { copyOf, filesIn, freshPath } from '../support/directories.js';
import { mustRun, runCommand, startDurableServer, startOrExit } from '../support/server.js';

const exportOf = (data) => mustRun(['export', '--data', data]);

async function makeLayered() {
  const maker = [path.dirname(binary), path.join(root, 'build/release')]
    .map((build) => path.join(build, 'tests/journal/make_layered_directory')).find(fs.existsSync);
  assert.ok(maker, 'the target make_layered_directory has not been built');
  const data = freshPath();
  execFileSync(maker, [data], { stdio: 'pipe' });
  const checked = await mustRun(['check', '--data', data]);
  return { data, exported: await exportOf(data), checked };
}

// Each of these makes sure of all the data, or else gives the command's result.
const COMMANDS = {
  async export({ data, exported }) {
    const result = await runCommand(['export', '--data', data]);
    return result.status === 0 ? assert.ok(result.stdout === exported, 'export differs') : result;
  },

  async check({ data, checked }) {
    const result = await runCommand(['check', '--data', data]);
    return result.status === 0 ? assert.equal(result.stdout, checked) : result;
  },

  async backup({ data, exported }) {
    const to = freshPath();
    const result = await runCommand(['backup', '--data', data, '--to', to]);
    if (result.status === 0) return assert.ok((await exportOf(to)) === exported, 'backup differs');
    assert.ok(!fs.existsSync(path.join(to, 'FORMAT')), 'a failed backup looks finished');
    return result;
  },
};

/** On a copy, since a start that succeeds rewrites files. The background pass has the last word. */
async function start(t, { data, exported }) {
  const server = await startOrExit(t, { flags: { '--data': copyOf(data) } });
  if (!server.client) return { status: server.exitStatus, stderr: server.lines.join('\n') };
  const isDamaged = await untilChecked(server);
  const readiness = await server.client.send('GET /readyz');
  await server.stop();
  assert.equal(readiness.status, isDamaged ? 503 : 200, readiness.text);
  if (isDamaged) return { status: 1, stderr: readiness.text };
  return assert.ok((await exportOf(server.data)) === exported, 'the start lost data');
}

async function harmEachFile(directory, kinds, commands) {
  const files = filesIn(directory.data).filter((file) => fs.statSync(file).size > 0);
  for (const file of files) {
    const name = path.relative(directory.data, file);
    for (const kind of kinds) {
      const mend = harm(file, kind);
      await Promise.all(Object.entries(commands).map(async ([title, command]) => {
        const failure = await command(directory);
        if (!failure) return;
        assert.equal(failure.status, 1);
        assert.ok(failure.stderr.includes(name), `${title}, ${kind} of ${name}: ${failure.stderr}`);
      })).finally(mend);
    }
  }
}

test('damage to any file of a closed directory', async (t) => {
  const kinds = sanitized ? ['start'] : Object.keys(HARMS);
  const commands = { ...COMMANDS, start: (directory) => start(t, directory) };
  await harmEachFile(await makeLayered(), kinds, commands);
});

test('damage to the start of any file beside a running server', async (t) => {
  const directory = await makeLayered();
  const server = await startDurableServer(t, { flags: { '--data': directory.data } });
  assert.equal(await untilChecked(server), false);
  await harmEachFile(directory, ['start'], COMMANDS);
});
