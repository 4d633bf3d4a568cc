// Temporary directories. They last until this process exits, and so outlive any server in them.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

import { toBytes } from './encodings.js';

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'owldb-test-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

let made = 0;

/** A path at which there is nothing yet. */
export const freshPath = () => path.join(scratch, String(++made));

/**
 * Makes a directory with these contents by name, and returns its path.
 * @param {Record<string, unknown>} files
 */
export function directoryWith(files = {}) {
  const directory = freshPath();
  fs.mkdirSync(directory);
  for (const [name, content] of Object.entries(files)) {
    fs.writeFileSync(path.join(directory, name), toBytes(content));
  }
  return directory;
}

/**
 * Copies a directory, and returns the path of the copy.
 * @param {string} directory
 */
export function copyOf(directory, copy = freshPath()) {
  fs.cpSync(directory, copy, { recursive: true });
  return copy;
}

/**
 * The path of every file below a directory.
 * @param {string} directory
 * @returns {string[]}
 */
export function filesIn(directory) {
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(directory, entry.name);
    return entry.isDirectory() ? filesIn(file) : [file];
  });
}

/**
 * A digest of each file below a directory, by its path.
 * @param {string} directory
 */
export function fingerprint(directory) {
  /** @param {string} file */
  const digest = (file) => createHash('sha256').update(fs.readFileSync(file)).digest('hex');
  return Object.fromEntries(filesIn(directory).map((file) => [file, digest(file)]));
}
