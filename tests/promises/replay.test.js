// The two promises: a program written against a release keeps working, and what a release stored
// opens whole. Every recording of every release is replayed; see tests/fixtures/README.md.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { Player } from './player.js';

const fixtures = path.join(root, 'tests/fixtures');
const recordings = fs.readdirSync(fixtures).filter((name) => name.startsWith('release-'))
  .flatMap((release) => fs.readdirSync(path.join(fixtures, release))
    .filter((name) => name.endsWith('.jsonl')).map((name) => path.join(release, name)));
assert.notEqual(recordings.length, 0, `${fixtures} has no recordings`);

/** Without --data, the first revision and the web pages that are let in differ. These show it. */
const IN_MEMORY = ['documents', 'history', 'web-pages'];

for (const recording of recordings) {
  test(recording, async (t) => {
    const file = path.join(fixtures, recording);
    const inMemory = IN_MEMORY.includes(path.basename(file, '.jsonl'));
    const player = new Player(t, path.dirname(file), { inMemory });
    for (const [index, line] of fs.readFileSync(file, 'utf8').trimEnd().split('\n').entries()) {
      const { answer: released, ...step } = JSON.parse(line);
      try {
        assert.deepEqual(await player.play(step, released), released);
      } catch (error) {
        t.diagnostic(`${recording}, line ${index + 1}: ${JSON.stringify(step).slice(0, 300)}`);
        throw error;
      }
    }
  });
}
