// The server as @oada/client uses it, over HTTP and over WebSocket.
import assert from 'node:assert/strict';

import { connect } from '@oada/client';

import { atEnd } from '../support/cleanup.js';
import { inParallel, range } from '../support/counts.js';
import { BOOKMARKS_TYPE, contentOf } from '../support/oada.js';
import { assertHas, oadaTables } from '../support/oada-table.js';
import { isSecure, originOf } from '../support/sockets.js';
import { DEFAULT_TRANSPORT } from '../support/transports.js';
import { inTime, until } from '../support/wait.js';

// The client has no option for a certificate to trust.
if (isSecure(DEFAULT_TRANSPORT)) process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';

const WOOD = 'application/vnd.example.wood.1+json';
const NEST = 'application/vnd.example.nest.1+json';

const tree = {
  bookmarks: {
    _type: BOOKMARKS_TYPE,
    wood: { _type: WOOD, _rev: 0, nests: { '*': { _type: NEST, _rev: 0 } } },
  },
};

/** A step that also gets alice's `client`, and `open` for more. The client has no deadlines. */
const using = (connection, check) => (context) => {
  const { alice, server, t } = context;
  const open = async (token = alice.token) => {
    const client = await connect({ domain: originOf(server), token, connection });
    let closing;
    const close = () => (closing ??= client.disconnect());
    atEnd(t, close);
    return Object.assign(client, { close });
  };
  return inTime('the client', open().then((client) => check({ ...context, client, open })));
};

async function readsAndWrites({ client }) {
  const made = await client.post({ path: '/resources', data: { eggs: 2 }, contentType: NEST });
  const path = made.headers['content-location'];
  assert.equal((await client.put({ path: `${path}/chicks`, data: 1 })).status, 201);
  const entry = (await client.post({ path: `${path}/log`, data: 'fed' })).headers;
  assert.equal((await client.get({ path: entry['content-location'] })).data, 'fed');
  assert.equal((await client.delete({ path: `${path}/log` })).status, 204);
  assert.equal((await client.head({ path })).status, 200);

  const { data, headers } = await client.get({ path });
  assertHas(data, { _id: path.slice(1), _type: NEST });
  assert.deepEqual(contentOf(data), { eggs: 2, chicks: 1 });
  await client.put({ path, data: {}, etagIfMatch: headers.etag });
  await assert.rejects(client.put({ path, data: {}, etagIfMatch: headers.etag }), { code: '412' });
  await client.delete({ path });
  await assert.rejects(client.get({ path }), { code: '404' });
}

async function refusals({ alice, open }) {
  await assert.rejects((await open('wrong')).get({ path: '/bookmarks' }), { code: '401' });
  const app = await open((await alice.scoped('bookmarks application/json')).token);
  await app.put({ path: '/bookmarks/eggs', data: 2 });
  await assert.rejects(app.put({ path: '/bookmarks/eggs', data: 3, contentType: NEST }), {
    code: '403', message: 'Token does not have required scope',
  });
}

async function trees({ alice, client }) {
  await client.put({ path: '/bookmarks/wood/nests/oak', data: { eggs: 2 }, tree });
  await client.post({ path: '/bookmarks/wood/nests', data: { eggs: 3 }, tree });
  await client.put({ path: '/bookmarks/wood/nests/ash', data: 'empty', tree });
  assertHas(await alice.get('/bookmarks/wood'), {
    _type: WOOD, nests: { oak: { _id: /^resources\//, _rev: /^2-/, eggs: undefined } },
  });

  const { data } = await client.get({ path: '/bookmarks', tree });
  const { oak, ash, ...posted } = data.wood.nests;
  assertHas({ oak, ash }, { oak: { _type: NEST, eggs: 2 }, ash: { _value: 'empty' } });
  assert.deepEqual(Object.values(posted).map(contentOf), [{ eggs: 3 }]);
}

// Each round of retries has a winner, and a loser waits longer each time: hence so few racers.
async function racingTrees({ alice, open }) {
  const clients = await inParallel(2, () => open());
  await inParallel(2, (number) => (
    clients[number].put({ path: '/bookmarks/wood/nests/oak', data: { [number]: number }, tree })
  ));
  assert.deepEqual(await alice.content('/bookmarks/wood/nests/oak'), { ...range(2) });
  const { oak } = await alice.get('/bookmarks/wood/nests');
  assert.deepEqual(Object.keys(oak).sort(), ['_id', '_rev']);
}

async function watches({ alice, client }) {
  const nest = '/bookmarks/wood/nests/é b';
  await client.put({ path: '/bookmarks/wood/nests/oak', data: {}, tree });
  await alice.put(encodeURI(nest), {}, { headers: { 'X-OADA-Ensure-Link': 'versioned' } });
  const rev = await alice.rev('/bookmarks');
  const live = await client.watch({ path: '/bookmarks', type: 'tree' });
  await alice.put(encodeURI(nest), { eggs: 2 });
  await client.delete({ path: '/bookmarks/wood/nests/oak' });
  const resumed = await client.watch({ path: '/bookmarks', type: 'tree', rev });

  for (const { changes } of [live, resumed]) {
    assertHas((await changes.next()).value, {
      0: { path: '', body: { _rev: rev + 1 } },
      2: { path: encodeURI('/wood/nests/é b'), type: 'merge', body: { eggs: 2 } },
    });
    assertHas((await changes.next()).value, {
      1: { path: '/wood', type: 'delete', body: { nests: { oak: null } } },
    });
    await changes.return();
  }
}

async function persistedWatch({ alice, open }) {
  const path = await alice.create();
  const start = async () => {
    const client = await open();
    return { client, ...(await client.watch({ path, persist: { name: 'count' } })) };
  };
  /** Watches until its place is saved at the present rev, and returns the eggs that it saw. */
  const catchUp = async () => {
    const { client, changes } = await start();
    const seen = [];
    const reading = (async () => {
      for await (const { body } of changes) if ('eggs' in body) seen.push(body.eggs);
    })();
    const rev = await alice.rev(path);
    await Promise.race([reading, until('its place to be saved', async () => (
      (await alice.get(`${path}/_meta/watchPersists/count/rev`)) === rev
    ))]);
    assert.equal(await alice.rev(path), rev, 'saving its place is no change');
    await client.head({ path }); // It queues behind the save, whose reply may be on its way.
    await client.close();
    return seen;
  };

  await (await start()).client.close();
  for (const eggs of [1, 2]) await alice.put(path, { eggs });
  assert.deepEqual(await catchUp(), [1, 2]);
  await alice.put(path, { eggs: 3 });
  assert.deepEqual(await catchUp(), [3]);
}

async function bytes({ client }) {
  const data = Uint8Array.from(range(256));
  const { headers } = await client.post({ path: '/resources', data, contentType: 'image/png' });
  assert.deepEqual((await client.get({ path: headers['content-location'] })).data, data);
}

const rowsFor = (connection) => [
  ['gets, puts, posts and deletes', readsAndWrites],
  ['understands refusals', refusals],
  ['puts and gets trees', trees],
  ['puts one tree beside a rival', racingTrees],
  ['watches, live and from a rev', watches],
].map(([name, check]) => [name, using(connection, check)]);

oadaTables('@oada/client', {
  'over HTTP': [...rowsFor('http'), ['sends and receives bytes', using('http', bytes)]],
  'over WebSocket': [...rowsFor('ws'), ['keeps its place', using('ws', persistedWatch)]],
  'left to choose': [['falls back from TLS to HTTP', using('auto', readsAndWrites)]],
});

// The client makes a number of the rev that it reads over HTTP.
oadaTables('@oada/client with --oada-revs integer', {
  'over HTTP': [['keeps its place', using('http', persistedWatch)]],
}, { flags: { '--oada-revs': 'integer' } });
