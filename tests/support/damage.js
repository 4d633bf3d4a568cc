// What a failing disk does to a file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';

import { filesIn } from './directories.js';

const flipped = (bytes, offset) => bytes.map((byte, at) => (at === offset ? byte ^ 1 : byte));

export const HARMS = {
  start: (bytes) => flipped(bytes, 0),
  middle: (bytes) => flipped(bytes, bytes.length >> 1),
  end: (bytes) => flipped(bytes, bytes.length - 1),
  cut: (bytes) => bytes.subarray(0, bytes.length >> 1),
};

/** Harms a file in place, as a key of HARMS says, and returns a function that mends it. */
export function harm(file, kind) {
  const sound = fs.readFileSync(file);
  fs.writeFileSync(file, HARMS[kind](sound));
  return () => fs.writeFileSync(file, sound);
}

/**
 * Flips a bit of `text` wherever a directory holds it, and returns those files' relative names.
 * The text must not compress. Only that byte is written, so a server may have the files open.
 */
export function harmText(directory, text) {
  const harmed = filesIn(directory).filter((file) => {
    const bytes = fs.readFileSync(file);
    const descriptor = fs.openSync(file, 'r+');
    for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) {
      fs.writeSync(descriptor, Buffer.of(bytes[at] ^ 1), 0, 1, at);
    }
    fs.closeSync(descriptor);
    return bytes.includes(text);
  });
  assert.notEqual(harmed.length, 0, `no file of ${directory} holds ${text}`);
  return harmed.map((file) => path.relative(directory, file));
}

/** Waits for the outcome of a server's background pass, and returns whether it found damage. */
export async function untilChecked(server) {
  const has = (message) => server.logged(message).length > 0;
  await server.until('a pass to end', () => has('storage_damaged') || has('storage_verified'));
  return has('storage_damaged');
}
