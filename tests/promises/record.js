// Records a release: OWLDB=path/to/its/owldb node tests/promises/record.js NAME
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { Recorder } from './recorder.js';
import * as access from './scenarios/access.js';
import * as cluster from './scenarios/cluster.js';
import * as commandLine from './scenarios/command-line.js';
import * as crud from './scenarios/crud.js';
import * as oada from './scenarios/oada.js';
import * as stored from './scenarios/stored.js';
import * as streams from './scenarios/streams.js';
import * as v1 from './scenarios/v1.js';

const SCENARIOS = {
  ...v1, ...streams, ...access, ...crud, ...oada, ...commandLine, ...stored, ...cluster,
};

const [name] = process.argv.slice(2);
if (!name) {
  console.error('Usage: OWLDB=path/to/owldb node tests/promises/record.js NAME');
  process.exit(2);
}
const release = path.join(root, 'tests/fixtures', `release-${name}`);
fs.mkdirSync(release); // It fails if the folder exists: a release is recorded once.

for (const [title, scenario] of Object.entries(SCENARIOS)) {
  test(title, async (t) => {
    const recorder = new Recorder(t, release);
    await scenario(recorder, { release, unrecorded: () => new Recorder(t, release) });
    await recorder.do({ revisionOrder: true });
    const file = `${title.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}.jsonl`;
    const lines = recorder.steps.map((step) => `${JSON.stringify(step)}\n`);
    fs.writeFileSync(path.join(release, file), lines.join(''));
  });
}
