// Any node takes any request, and shows what it did to the next read.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { NO_CACHE, startCluster, whileSteady } from '../support/cluster.js';
import { inParallel, KiB, range } from '../support/counts.js';
import { AS_BSON, Crud, idNumbered } from '../support/crud.js';
import { actionsOf, commit, contentAt, revertLine, revisionOf } from '../support/history.js';
import { OadaSocket } from '../support/oada-socket.js';
import { Oada } from '../support/oada.js';
import { nameOf, withQuery } from '../support/queries.js';
import { documentOfSize } from '../support/sample.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const OPERATORS = { headers: { 'Content-Type': 'application/update-operators+json' } };

const statusOf = async ({ client }, line, options) => (await client.send(line, options)).status;

const CHECKS = {
  async 'each kind of write under /v1'(nodes, name) {
    for (const [index, { client }] of nodes.entries()) {
      const db = `/v1/${name}-${index}`;
      const owl = `${db}/barn%20%C3%B6wl+`;
      const content = async () => (await client.must(`GET ${owl}`)).doc;
      await commit(client, `PUT ${db}`);
      const created = await commit(client, `PUT ${owl}`, { eggs: 1 });
      assert.deepEqual(await content(), { eggs: 1 });
      await commit(client, `PATCH ${owl}`, { $inc: { eggs: 1 } }, OPERATORS);
      assert.deepEqual(await content(), { eggs: 2 });
      await commit(client, `PUT ${owl}`, gzipSync('{"eggs":3}'), {
        headers: { 'Content-Encoding': 'gzip' },
      });
      assert.deepEqual(await content(), { eggs: 3 });
      await commit(client, revertLine(owl, created));
      assert.deepEqual(await content(), { eggs: 1 });

      await commit(client, `PUT ${owl}/chicks/`);
      const { json, headers } = await client.send(`POST ${owl}/chicks/`, { body: { age: 0 } });
      assert.equal(headers.location, json.uri);
      assert.equal((await client.must(`GET ${json.uri}`)).meta.createdBy, 'alice');
      await commit(client, `DELETE ${owl}`);
      assert.equal((await client.send(`GET ${json.uri}`)).status, 404);
      await commit(client, `POST ${db}/?mode=transaction`, ['/a', '/b'].map((path) => (
        { method: 'PUT', path, body: {} }
      )));
      assert.deepEqual((await client.must(`GET ${db}/`)).map(nameOf), ['a', 'b']);
    }
  },

  async 'a follower answers as the leader does'([leader, follower], db) {
    await commit(leader.client, `PUT /v1/${db}`);
    await commit(follower.client, `PUT /v1/${db}/doc`, {});
    const origin = { Origin: 'http://localhost:8000' };
    for (const [status, line, options] of [
      [400, `PUT /v1/${db}`, {}],
      [400, `PUT /v1/${db}/doc`, { body: '{"wings":' }],
      [400, `PUT /v1/${db}/doc?mode=%zz`, { body: {} }],
      [401, `PUT /v1/${db}/doc`, { body: {}, token: 'made-up' }],
      [403, `PUT /v1/${db}/doc`, { body: {}, headers: { Origin: 'http://other.example' } }],
      [404, `DELETE /v1/${db}/none`, { headers: origin }],
      [405, `POST /v1/${db}/doc`, { body: {} }],
      [412, `PUT /v1/${db}/doc?mode=nooverwrite`, { body: {} }],
      [412, `PUT /v1/${db}/doc`, { body: {}, headers: { 'If-Match': '"1"' } }],
      [200, `PATCH /v1/${db}/doc`, { body: [{ op: 'ArrayAdd', path: '/none', value: 1 }] }],
      [200, `POST /v1/${db}/?mode=transaction`, { body: [{ method: 'GET', path: '/doc' }] }],
      [200, `OPTIONS /v1/${db}/doc`, { headers: origin }],
      [400, `POST /crud/create/${db}/owls`, { body: '[' }],
      [400, `PUT /resources/${db}`, { body: '[', headers: { 'Content-Type': 'application/json' } }],
    ]) {
      const [direct, passed] = await Promise.all([leader, follower].map(async ({ client }) => {
        const { headers, text, ...reply } = await client.send(line, options);
        return { status: reply.status, text, headers: { ...headers, date: '' } };
      }));
      assert.deepEqual(passed, direct, line);
      assert.equal(passed.status, status, line);
    }
  },

  async 'writers on all nodes lose nothing, and all see one history'(nodes, db) {
    const counter = `/v1/${db}/counter`;
    await commit(nodes[0].client, `PUT /v1/${db}`);
    const first = await commit(nodes[0].client, `PUT ${counter}`, { n: 0 });
    const streams = await Promise.all(nodes.map(({ client }) => (
      client.subscribe(`/v1/${db}/?since=${first}`)
    )));
    for (const stream of streams) await stream.takeOpening();
    const revisions = await inParallel(60, (n) => (
      commit(nodes[n % 3].client, `PATCH ${counter}`, { $inc: { n: 1 } }, OPERATORS)
    ));
    revisions.sort((a, b) => a - b);
    for (const [index, { client }] of nodes.entries()) {
      const events = await streams[index].take(60);
      assert.deepEqual(events.map(({ id, data }) => [Number(id), data.doc.n]),
        revisions.map((revision, n) => [revision, n + 1]));
      assert.deepEqual((await actionsOf(client, counter)).map(([, at]) => at),
        [first, ...revisions]);
      assert.deepEqual(await contentAt(client, counter, revisions[9]), { n: 10 });
    }
  },

  async 'every node builds an index, keeps it up and drops it'(nodes, name) {
    const [{ client }, db] = [nodes[1], `/v1/${name}/`];
    await commit(client, `PUT ${db}`);
    for (const n of range(4)) await commit(client, `PUT ${db}d${n}`, { n });
    await commit(client, `PUT ${db}?mode=index&field=n`);
    await commit(client, `PUT ${db}d0`, { n: 3 });
    await commit(client, `DELETE ${db}d3`);
    const query = withQuery(db, { filter: { n: 3 } });
    const indexAt = async (node) => (
      (await node.client.must(`GET ${query}&mode=explain`, '', NO_CACHE)).index
    );
    for (const node of nodes) {
      await until('the index', async () => (await indexAt(node)) === 'n');
      assert.deepEqual((await node.client.must(`GET ${query}`)).map(nameOf), ['d0']);
    }
    await commit(client, `DELETE ${db}?mode=index&field=n`);
    for (const node of nodes) assert.equal(await indexAt(node), null);
  },

  async 'a login holds everywhere, and its logout ends it and its streams'(nodes, db) {
    await commit(nodes[0].client, `PUT /v1/${db}`);
    for (const [index, node] of nodes.entries()) {
      const token = await node.client.login('carol');
      const streams = await Promise.all(nodes.map(({ client }) => (
        client.subscribe(`/v1/${db}/`, { token })
      )));
      const other = nodes[(index + 1) % 3];
      await other.client.must('DELETE /auth', '', { token });
      assert.equal(await statusOf(other, 'GET /v1/', { token }), 401);
      for (const each of nodes) {
        assert.equal(await statusOf(each, 'GET /v1/', { token, ...NO_CACHE }), 401);
      }
      for (const stream of streams) await stream.untilClosed();
    }
  },

  async '/crud and /version, under the same ids'(nodes, db) {
    const cruds = nodes.map(({ client }) => new Crud(client, AS_BSON));
    for (const [n, crud] of cruds.entries()) {
      const _id = idNumbered(n);
      const { entity } = await crud.must(`POST /crud/create/${db}/owls`, { _id, eggs: 1 });
      const eggs = async () => (
        (await crud.must(`GET /crud/retrieve/${db}/owls/_id/${_id}`)).result.eggs
      );
      await crud.must(`PATCH /crud/update/${db}/owls/${_id}`, { _id, eggs: 2 });
      assert.equal(await eggs(), 2);
      await crud.must(`PUT /version/history/revert/${entity}/${db}/owls/${_id}`);
      assert.equal(await eggs(), 1);
      await crud.must(`DELETE /crud/delete/${db}/owls/${_id}`);
      const [list, ...others] = await Promise.all(cruds.map((each) => (
        each.must(`GET /version/history/list/${db}/owls/${_id}`)
      )));
      assert.deepEqual([list.results.length, list.results[0]._id], [4, entity]);
      assert.deepEqual(others, [list, list]);
    }
  },

  async 'OADA over HTTP, with scoped tokens'(nodes, name) {
    for (const [index, { client }] of nodes.entries()) {
      // A user's first read makes their account, which only the leader can.
      const user = await Oada.login(client, `${name}-${index}`);
      const [bytes, photo] = [Buffer.from(range(256)), `/resources/${name}-${index}`];
      await user.put(photo, bytes, { type: 'image/png' });
      assert.deepEqual((await user.expect(200, `GET ${photo}`)).bytes, bytes);
      const nest = await user.create({ eggs: 1 });
      await user.put(`${nest}/eggs`, 2);
      assert.deepEqual(await user.content(nest), { eggs: 2 });

      const { token, entry } = await user.scoped(['all:read']);
      const elsewhere = new Oada(nodes[(index + 1) % 3].client, token);
      assert.deepEqual(await elsewhere.get(nest), await user.get(nest));
      await elsewhere.expect(403, `PUT ${nest}/eggs`, 3);
      await user.delete(entry);
      await elsewhere.expect(401, `GET ${nest}`, undefined, NO_CACHE);
    }
  },

  async 'OADA over WebSockets, with watches'(nodes, name, t) {
    const token = await nodes[0].client.login(name);
    const sockets = await Promise.all(nodes.map((node) => OadaSocket.open(t, node, { token })));
    const watches = [];
    for (const at of [2, 1, 0]) watches[at] = await sockets[at].watch('/bookmarks');
    const revs = [];
    for (const [data, socket] of sockets.entries()) {
      const { headers } = await socket.expect(201, 'put', '/bookmarks/n', { data });
      const { data: shown } = await socket.expect(200, 'get', '/bookmarks');
      assert.deepEqual([shown.n, String(shown._rev)], [data, headers['x-oada-rev']]);
      revs.push(shown._rev);
      await socket.expect(412, 'put', '/bookmarks/n', { data, headers: { 'if-match': '99' } });
    }
    for (const [at, socket] of sockets.entries()) {
      assert.deepEqual(await socket.takeRevs(watches[at], 3), revs);
    }
  },

  async 'a made-up Owl-Node header gets nothing special'(nodes, db) {
    await commit(nodes[0].client, `PUT /v1/${db}`);
    for (const [n, node] of nodes.entries()) {
      for (const proof of ['', 'yes', `nonce 127.0.0.1 ${'A'.repeat(43)}=`]) {
        const headers = { 'Owl-Node': proof };
        for (const target of ['/cluster/history?after=0', '/cluster/directory']) {
          assert.equal(await statusOf(node, `GET ${target}`, { headers }), 404);
        }
        const line = `PUT /v1/${db}/d${n}`;
        assert.equal(await statusOf(node, line, { body: {}, headers, token: null }), 401);
        const foreign = { ...headers, Origin: 'http://other.example' };
        assert.equal(await statusOf(node, line, { body: {}, headers: foreign }), 403);
        const reply = await node.client.send(line, { body: {}, headers });
        assert.ok(revisionOf(reply) > 0, reply.text);
        assert.equal(reply.headers['owl-node'], undefined);
      }
    }
  },

  async '--max-memory holds through a follower, and deletes make room'([, { client }], db) {
    const body = documentOfSize(600 * KiB);
    await commit(client, `PUT /v1/${db}`);
    const stream = await client.subscribe(`/v1/${db}/`);
    await commit(client, `PUT /v1/${db}/a`, body);
    assert.equal((await client.send(`PUT /v1/${db}/b`, { body })).status, 507);
    await commit(client, `DELETE /v1/${db}/a`);
    await until('room', async () => (await client.send(`PUT /v1/${db}/b`, { body })).status < 300);
    await commit(client, `DELETE /v1/${db}`);
    assert.deepEqual((await stream.take(4)).map(summary),
      ['update /a', 'delete /a', 'update /b', 'delete /']);
  },

  async 'an odd header in a WebSocket message does not change the request'([, node], name, t) {
    const socket = await OadaSocket.open(t, node, { token: await node.client.login(name) });
    for (const [data, odd] of ['content-length;', 'content-length', 'a b', 'é', ''].entries()) {
      await socket.expect(201, 'put', '/bookmarks/n', { data, headers: { [odd]: '' } });
      assert.equal((await socket.expect(200, 'get', '/bookmarks/n')).data, data);
    }
  },
};

test('on three nodes', async (t) => {
  const flags = { '--max-memory': '1MiB', '--log-level': 'debug' };
  const cluster = await startCluster(t, { flags });
  for (const [title, check] of Object.entries(CHECKS)) {
    await t.test(title, (step) => whileSteady(cluster, (nodes, name) => check(nodes, name, step)));
  }

  await t.test('no secret is logged', async () => {
    const { kvs } = await cluster.etcd[0].call('kv/range', { key: btoa('owldb/cluster') });
    const log = cluster.nodes.flatMap(({ lines }) => lines).join('\n');
    for (const secret of [atob(kvs[0].value).split(' ').at(-1), TOKENS.alice]) {
      assert.ok(!log.includes(secret));
    }
  });
});
