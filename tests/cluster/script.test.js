// scripts/cluster, on ports of the test's choosing.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { binary, root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { directoryWith } from '../support/directories.js';
import { freePorts } from '../support/etcd.js';
import { holdPort } from '../support/ports.js';
import { TEST_CACHE } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { inTime, until } from '../support/wait.js';

/** It leads a process group, as it would in a terminal. */
function runScript(t, ports, flags = []) {
  const scratch = directoryWith();
  const env = { ...process.env, OWLDB: binary, CLUSTER_PORTS: ports.join(' '), TMPDIR: scratch };
  const child = spawn(path.join(root, 'scripts/cluster'), flags, { env, detached: true });
  const script = { stdout: '', stderr: '', controlC: () => process.kill(-child.pid, 'SIGINT') };
  child.stdout.on('data', (text) => (script.stdout += text));
  child.stderr.on('data', (text) => (script.stderr += text));
  const exit = once(child, 'close').then(([code, signal]) => (script.status = code ?? signal));
  atEnd(t, () => {
    child.kill('SIGTERM');
    return exit;
  });

  script.assertEnds = async (status) => {
    // The output only closes once every process that it started is gone.
    assert.equal(await inTime('the script to exit', exit), status, script.stderr);
    assert.deepEqual(fs.readdirSync(scratch), []);
  };
  return script;
}

test('it starts one database on three nodes, and Control-C leaves nothing', async (t) => {
  const tokens = path.join(directoryWith({ 'tokens.json': TOKENS }), 'tokens.json');
  const cache = TEST_CACHE ? ['--cache', TEST_CACHE] : [];
  const script = runScript(t, await freePorts(9), ['-t', tokens, ...cache]);
  await until('the URLs', () => script.stdout.includes('Control-C') || 'status' in script);

  const clients = [...script.stdout.matchAll(/^node +http:\/\/(.+):(\d+)/gm)]
    .map(([, host, port]) => new Client({ host, port }, TOKENS.alice));
  assert.equal(clients.length, 3, script.stderr);
  await clients[0].must('PUT /v1/db');
  await clients[1].must('PUT /v1/db/doc', { wings: 2 });
  const headers = { 'Cache-Control': 'no-cache' };
  assert.deepEqual((await clients[2].must('GET /v1/db/doc', '', { headers })).doc, { wings: 2 });

  for (const client of clients) client.disconnect();
  script.controlC();
  await script.assertEnds(0);
});

test('a port in use gets one line', async (t) => {
  const { port, release } = await holdPort();
  atEnd(t, release);
  const script = runScript(t, [...(await freePorts(8)), port]);
  await script.assertEnds(1);
  assert.match(script.stderr, new RegExp(`^Port ${port} is in use[^\\n]*\\n$`));
});

test('a flag that the nodes refuse stops everything', async (t) => {
  const script = runScript(t, await freePorts(9), ['--no-such-flag']);
  await script.assertEnds(1);
  assert.match(script.stderr, /--no-such-flag/);
});
