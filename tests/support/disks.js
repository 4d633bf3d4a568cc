// A small disk that a test can fill.
import { execFileSync, spawnSync } from 'node:child_process';

import { atEnd } from './cleanup.js';
import { directoryWith } from './directories.js';

/** Mounts a tmpfs until test `t` ends, and returns its path. If it cannot, it skips the test. */
export function mountDisk(t, bytes) {
  const disk = directoryWith();
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${bytes}`, 'tmpfs', disk]).status !== 0) {
    t.skip('mounting a tmpfs is not permitted');
    return null;
  }
  atEnd(t, () => execFileSync('umount', ['--lazy', disk]));
  return disk;
}
