// The tests' own cleaning up, on which every run's end depends.
import assert from 'node:assert/strict';
import test from 'node:test';

import { startServer } from '../support/server.js';

test('a server that has died fails its test, and the others are still stopped', async () => {
  const hooks = [];
  const inner = { after: (hook) => hooks.push(hook) };
  const [dead, alive] = [await startServer(inner), await startServer(inner)];
  try {
    dead.signal('SIGKILL');
    // As Node runs them: up to the first that throws.
    await assert.rejects(async () => {
      for (const hook of hooks) await hook();
    }, /did not exit cleanly/);
    assert.equal(alive.exitStatus, 0);
  } finally {
    alive.signal('SIGKILL');
  }
});
