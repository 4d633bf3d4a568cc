// Writers that race for unique keys: with each other, with kills, and with the making of an index.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { inParallel, numbered, range } from '../support/counts.js';
import { DEFINITION, put, TRANSACT } from '../support/defined.js';
import { Dice } from '../support/dice.js';
import { KeyRace, UNIQUE_KEY } from '../support/key-race.js';
import { restartServer, startDurableServer } from '../support/server.js';

const DECLARED = { indexes: [{ match: '/', fields: ['key'], unique: true }] };
// How to make the index, and how to drop it.
const HOMES = {
  'of a collection': [[`PUT ${UNIQUE_KEY}`], [`DELETE ${UNIQUE_KEY}`]],
  'of a definition': [[`PUT ${DEFINITION}`, DECLARED], [`PUT ${DEFINITION}`, {}]],
};

for (const [home, [[make, body], drop]] of Object.entries(HOMES)) {
  test(`each key of an index ${home} has one winner, across kills`, async (t) => {
    let server = await startDurableServer(t);
    await server.client.must('PUT /v1/db');
    await server.client.must(make, body);
    const race = new KeyRace();
    for (const wins of [30, 60, 90]) {
      const { client } = server;
      let killing;
      await race.run(() => client, () => race.winners.size >= wins && (killing ??= server.kill()));
      await killing;
      server = await restartServer(t, server);
      race.assertKeptBy(await server.client.must('GET /v1/db/'));
    }
  });

  test(`no duplicate slips in while an index ${home} is made`, async (t) => {
    const { client } = await startDurableServer(t);
    await client.must('PUT /v1/db');
    await client.must(TRANSACT, range(500).map((n) => put(`/${numbered(n)}`, { key: -1 - n })));
    const keysStored = async () => (await client.must('GET /v1/db/')).map(({ doc }) => doc.key);

    const outcomes = { made: 0, refused: 0 };
    const isOver = () => outcomes.made >= 4 && outcomes.refused >= 1;
    // A writer makes a duplicate now and then, and mends it with its next write.
    const writing = inParallel(3, async (writer) => {
      for (const dice = new Dice(writer + 1); !isOver();) {
        const key = dice.below(outcomes.made >= 4 ? 2 : 60) === 0 ? -1 : writer;
        const { status, text } = await client.send(`PUT /v1/db/w${writer}`, { body: { key } });
        assert.ok(status < 300 || (status === 409 && key === -1), `${status} ${text}`);
      }
    });
    const indexing = (async () => {
      while (!isOver()) {
        const { status, text } = await client.send(make, { body });
        assert.ok(status < 300 || status === 409, `${status} ${text}`);
        outcomes[status === 409 ? 'refused' : 'made']++;
        if (status === 409) continue;
        const keys = await keysStored();
        assert.equal(new Set(keys).size, keys.length);
        await client.must(...drop);
      }
    })();
    await Promise.all([writing, indexing]);
  });
}
