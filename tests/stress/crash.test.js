// Kills the server again and again under concurrent writes. scripts/crash-test runs more rounds.
// A seed repeats the writes and the delays, though not how the system schedules them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';

import { scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { Follower } from '../support/follower.js';
import { Random } from '../support/random.js';
import { mustRun, restartServer, Server, startDurableServer } from '../support/server.js';
import { readState, Writer } from '../support/writer.js';

const ROUNDS = Number(process.env.CRASH_ROUNDS ?? scaled(20, 5));
const SEED = process.env.CRASH_SEED ?? 'owl';
const WRITERS = 8;
const LONGEST_LOAD_MS = scaled(150, 500);
const LONGEST_START_MS = scaled(50, 500);

async function killUnderLoad(server, writers, random) {
  let killed = false;
  const kill = async () => {
    await pause(random.below(LONGEST_LOAD_MS));
    killed = true;
    await server.kill();
  };
  await Promise.all([kill(), ...writers.map((writer) => writer.run(server.client, () => killed))]);
}

async function killWhileRecovering(options, random) {
  const server = new Server(options);
  await pause(random.below(LONGEST_START_MS));
  await server.kill();
}

test(`nothing acknowledged is lost in ${ROUNDS} kills, with the seed ${SEED}`, async (t) => {
  const random = new Random(SEED);
  const writers = range(WRITERS).map((n) => new Writer(`w${n}`, new Random(`${SEED} ${n}`)));
  const acknowledged = () => writers.reduce((sum, writer) => sum + writer.acknowledged, 0);
  const unanswered = { kept: 0, lost: 0 };

  let server = await startDurableServer(t);
  await server.client.must('PUT /v1/untouched');
  const beginning = (await server.client.send('PUT /v1/db')).headers['owl-revision'];
  const follower = new Follower(beginning);
  await follower.connect(server.client);

  for (const round of range(ROUNDS)) {
    // The writers soon replace all that they write. These have to last through every round.
    await server.client.must(`PUT /v1/untouched/${numbered(round)}`, { round });
    // Away for a whole round, the follower needs history for all of it.
    if (random.oneIn(4)) follower.disconnect();
    await killUnderLoad(server, writers, random);
    if (random.oneIn(5)) await killWhileRecovering(server.options, random);
    server = await restartServer(t, server);

    const [state] = await Promise.all([readState(server.client), follower.connect(server.client)]);
    const changes = follower.takeChanges();
    assert.deepEqual(changes.filter(({ path }) => !writers.some((w) => w.owns(path))), []);
    for (const writer of writers) {
      const fate = writer.verify(state, changes);
      if (fate) unanswered[fate]++;
    }
    if ((round + 1) % 50 === 0) console.log(`${round + 1} rounds, ${acknowledged()} writes`);
  }

  assert.ok(acknowledged() > 0 && unanswered.kept + unanswered.lost > 0, 'no kill met any load');
  const untouched = await server.client.must('GET /v1/untouched/');
  assert.deepEqual(untouched.map(({ doc }) => doc.round), range(ROUNDS));
  const latecomer = new Follower(beginning);
  await latecomer.connect(server.client);
  assert.equal(latecomer.digest, follower.digest, 'history is what the follower saw');
  await mustRun(['check', '--data', server.data]);

  t.diagnostic(`${acknowledged()} writes were acknowledged. Of those that a kill cut off, ` +
    `${unanswered.kept} were kept whole and ${unanswered.lost} left no trace.`);
});
