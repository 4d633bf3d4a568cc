// Every node builds its own indexes and keeps its own history, yet all give the same answers.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { insist, readLatest, startCluster, startNode, store } from '../support/cluster.js';
import { nameOf, withQuery } from '../support/queries.js';

const DB = '/v1/db/';

test('ranking, totals and the past agree on every node, and on one that joins', async (t) => {
  const { etcd, nodes } = await startCluster(t, { nodes: 2 });
  const writer = nodes[1];
  await store(writer, '/v1/db');
  await insist(writer, `PUT ${DB}?mode=index&text=title`);
  await store(writer, `${DB}a`, { title: 'An owl flies past the barn door', votes: 1 });
  await store(writer, `${DB}b`, { title: 'Owls', votes: 2 });
  const version = await store(writer, `${DB}c`, { title: 'Owl, owl!', votes: 4 });
  await store(writer, `${DB}c`, { title: 'A vole', votes: 8 });
  await insist(writer, `DELETE ${DB}b`);
  await store(writer, `${DB}d`, { title: 'Barn owl', votes: 16 });

  for (const node of [...nodes, await startNode(t, etcd)]) {
    const ask = async (query) => (await readLatest(node, withQuery(DB, query))).json;
    const names = async (query) => (await ask(query)).map(nameOf);
    const votes = async (query) => (
      (await ask({ aggregate: 'sum(votes)', ...query }))[0].values['sum(votes)']
    );
    assert.deepEqual(await names({ search: 'owl' }), ['d', 'a']);
    assert.deepEqual(await names({ search: 'owl', version }), ['c', 'b', 'a']);
    assert.deepEqual(await names({ sort: '-votes', version }), ['c', 'b', 'a']);
    assert.deepEqual([await votes({}), await votes({ version })], [25, 7]);
  }
});
