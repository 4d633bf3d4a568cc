// Directories of format 1, and starts that are killed while they migrate one.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';

import { Server } from './server.js';

export function formatOf(data) {
  const marker = fs.readFileSync(path.join(data, 'FORMAT'), 'utf8');
  assert.match(marker, /^OwlDB data format \d+\n$/);
  return Number(marker.match(/\d+/)[0]);
}

/** The steps of a migration that these log lines report, such as `started`, without repeats. */
export const stepsIn = (lines) => (
  [...new Set(lines.join('\n').match(/(?<=\bmigration_)[a-z]+/g))]
);

/** A moment for `killAt`: when the server logs this message. */
export const onLog = (message) => (server, kill) => server.onLogged(message, kill);

/** A moment for `killAt`: the `count`th change to a file whose name matches. */
export const onChange = (count, pattern = /./) => (server, kill) => {
  let seen = 0;
  const watchers = ['.', 'log', 'resources'].map((part) => (
    fs.watch(path.join(server.data, part), (type, name) => {
      if (pattern.test(name) && ++seen === count) kill();
    })
  ));
  return () => watchers.forEach((watcher) => watcher.close());
};

/**
 * Starts a server on `data`, and kills it at a moment, or else once it listens. Returns whether
 * the kill fell inside the migration: the server runs on until the signal arrives.
 */
export async function killAt(moment, data) {
  const server = new Server({ flags: { '--data': data } });
  const kill = () => server.signal('SIGKILL');
  server.onLogged('listening', kill);
  const unwatch = moment(server, kill);
  const status = await server.exited().finally(unwatch);
  assert.equal(status, 'SIGKILL', server.lines.join('\n'));
  const steps = stepsIn(server.lines);
  return steps.includes('started') && !steps.includes('finished');
}
