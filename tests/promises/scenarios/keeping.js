// Keeping what an unrecorded run has stored.
import fs from 'node:fs';
import path from 'node:path';

/** Copies files and directories into the release's folder. */
export function keep({ player }, release, ...names) {
  for (const name of names) {
    fs.cpSync(path.join(player.directory, name), path.join(release, name), { recursive: true });
  }
}

/** A value with the real revisions, names and tokens of that run in place of labels. */
export const unlabelled = ({ player }, value) => player.labels.resolve(value);
