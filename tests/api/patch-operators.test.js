// The update operators by each way of writing. mongod.test.js checks what they mean.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { idNumbered, OWLS, OWLS_V1 } from '../support/crud.js';
import { startServer } from '../support/server.js';

const TYPE = 'application/update-operators+json';
const NAME = `${idNumbered(1)}`;
const _id = { $oid: NAME };

/** Each gives a request that applies the update. */
const WAYS = {
  'PATCH': (body) => [`PATCH ${OWLS_V1}${NAME}`, body, { headers: { 'Content-Type': TYPE } }],
  'a transaction': (body) => [
    `POST ${OWLS_V1}?mode=transaction`,
    [{ method: 'PATCH', path: `/${NAME}`, contentType: TYPE, body }],
  ],
  '/crud': (update) => [`POST /crud/update/${OWLS}`, { filter: {}, update }],
};

for (const [way, requestFor] of Object.entries(WAYS)) {
  test(`operators apply through ${way}`, async (t) => {
    const { client } = await startServer(t);
    await client.must(`PUT ${OWLS_V1}`);
    // With the larger count, the work has to move from the event loop to a worker.
    for (const count of [2, 2000]) {
      const chicks = range(count).map((age) => ({ age }));
      await client.must(`PUT ${OWLS_V1}${NAME}`, { _id, chicks, top: [9, 5], tags: [1, 2, 3, 1] });
      const start = Date.now();
      await client.must(...requestFor({
        $currentDate: { seen: true },
        $inc: { 'chicks.$[].age': 1 },
        $push: { top: { $each: [7], $position: 0, $sort: -1, $slice: 2 } },
        $pullAll: { tags: [1, 3] },
      }));

      const { seen, ...others } = (await client.must(`GET ${OWLS_V1}${NAME}`)).doc;
      const older = chicks.map(({ age }) => ({ age: age + 1 }));
      assert.deepEqual(others, { _id, chicks: older, top: [9, 7], tags: [2] });
      const time = Date.parse(seen.$date);
      assert.ok(start <= time && time <= Date.now(), JSON.stringify(seen));
    }
  });
}
