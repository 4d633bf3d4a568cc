// Importing files, and reading the result back through an export.
import assert from 'node:assert/strict';

import { MiB, range } from './counts.js';
import { freshPath } from './directories.js';
import { mustRun } from './server.js';

export const INTO = ['--into', '/db/'];
export const BY_ID = [...INTO, '--name-from', 'id'];
// Most of a command's time goes in waiting for syncs.
export const CONCURRENTLY = { concurrency: 4 };

export const lines = (...records) => records.map((each) => `${JSON.stringify(each)}\n`).join('');

export const importing = (data, args, file = 'owls') => (
  ['import', '--data', data, '-s', 'schema.json', ...args, file]
);
export const mustImport = (data, args, owls) => mustRun(importing(data, args), { files: { owls } });
export const exportText = (data) => mustRun(['export', '--data', data]);
export const exportRecords = async (data) => (
  (await exportText(data)).split('\n').slice(0, -1).map((line) => JSON.parse(line))
);

/**
 * Imports `count` documents of 16 MiB into /~ballast/, which sorts last. They compress to nothing.
 * The resources are written 16 MiB at a time, so no earlier commit is then in the log's tail.
 */
export function addBallast(data, count = 1) {
  const doc = 'x'.repeat(16 * MiB - 2);
  const documents = range(count).map((number) => ({ path: `/~ballast/${number}`, doc }));
  return mustImport(data, [], lines({ path: '/~ballast/' }, ...documents));
}

/** The documents that a file gives, as `[path, doc]`. */
export async function imported(args, content) {
  const data = freshPath();
  await mustImport(data, args, content);
  const documents = (await exportRecords(data)).filter((record) => 'doc' in record);
  return documents.map((record) => [record.path, record.doc]);
}

export function assertFailed({ status, stderr }, cause) {
  assert.equal(status, 1, stderr);
  assert.match(stderr, cause);
}
