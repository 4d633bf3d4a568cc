// Data directories that outlast a lab, so that rounds and scenarios share them.
import fs from 'node:fs';
import { finished } from 'node:stream/promises';

import { MiB } from '../support/counts.js';
import { filesIn, freshPath } from '../support/directories.js';

/** @type {Map<string, string>} */
const prepared = new Map();

/**
 * The directory that `contents` describes. The first call has `prepare` fill it, and it is removed
 * when the process exits.
 * @param {string} contents
 * @param {(directory: string) => Promise<unknown>} prepare
 */
export async function preparedDirectory(contents, prepare) {
  let directory = prepared.get(contents);
  if (!directory) {
    directory = freshPath();
    fs.mkdirSync(directory);
    await prepare(directory);
    prepared.set(contents, directory);
  }
  return directory;
}

/**
 * The space that a directory's files take, as `du` counts it.
 * @param {string} directory
 */
export function bytesOnDisk(directory) {
  const BLOCK_BYTES = 512;
  return filesIn(directory).reduce((sum, file) => sum + fs.statSync(file).blocks * BLOCK_BYTES, 0);
}

/**
 * Reads every file of a directory that no server has open, to bring it into the page cache.
 * @param {string} directory
 */
export async function warmPageCache(directory) {
  for (const file of filesIn(directory)) {
    await finished(fs.createReadStream(file, { highWaterMark: MiB }).resume());
  }
}
