// Nodes on real etcd members.
import assert from 'node:assert/strict';

import { atEnd } from './cleanup.js';
import { inParallel } from './counts.js';
import { freshPath } from './directories.js';
import { startProxy } from './etcd-proxy.js';
import { freePorts, startEtcd } from './etcd.js';
import { revisionOf } from './history.js';
import { nameOf } from './queries.js';
import { Server, startServer } from './server.js';
import { until } from './wait.js';

const UPSETS = ['leading', 'following', 'quorum_lost', 'append_failed'];
const MOST_ATTEMPTS = 5;

let runs = 0;

/** The flags of a node. `flags` may name other members, such as proxies, and another directory. */
export const nodeFlags = (members, port, flags) => ({
  '-p': port,
  '--data': freshPath(),
  '--etcd': members.map(({ url }) => url).join(),
  '--advertise': `http://127.0.0.1:${port}`,
  ...flags,
});

/** `restartServer` starts it again as it was. It may not be ready yet. */
export async function startNode(t, members, { flags, ...options } = {}) {
  const [port] = await freePorts(1);
  return startServer(t, { ...options, flags: nodeFlags(members, port, flags) });
}

/** A node that may never listen, and so has no client. */
export async function launchNode(t, members, flags) {
  const [port] = await freePorts(1);
  const node = new Server({ flags: nodeFlags(members, port, flags) });
  atEnd(t, () => node.stop());
  return node;
}

/** `leader`, `follower`, or undefined for a node that is not ready. */
export const roleOf = (node) =>
  node.client.send('GET /readyz').then(({ json }) => json.role, () => undefined);

/** Waits until all are ready and one leads, and returns them with that one first. */
export function untilLed(nodes) {
  return until('a leader and its followers', async () => {
    const roles = await Promise.all(nodes.map(roleOf));
    const having = (role) => nodes.filter((node, index) => roles[index] === role);
    return roles.every(Boolean) && having('leader').length === 1 &&
      [...having('leader'), ...having('follower')];
  });
}

/** `nodes` has the leader first. The other options are those of a Server. */
export async function startCluster(t, { members = 1, nodes = 3, ...options } = {}) {
  const etcd = await startEtcd(t, { count: members });
  const started = await inParallel(nodes, () => startNode(t, etcd, options));
  return { etcd, nodes: await untilLed(started) };
}

/** Like `startCluster` on one member, which each node reaches through a `proxy` of its own. */
export async function startProxiedCluster(t, { nodes = 3, ...options } = {}) {
  const etcd = await startEtcd(t);
  const started = await inParallel(nodes, async () => {
    const proxy = await startProxy(t, etcd[0]);
    return Object.assign(await startNode(t, [proxy], options), { proxy });
  });
  return { etcd, nodes: await untilLed(started) };
}

/**
 * Runs `check(nodes, name)` with the leader first, and a name that no other run has had. On a slow
 * machine a lease can lapse by itself, so a run that fails after such an upset is made again.
 */
export async function whileSteady({ nodes }, check) {
  const upsets = () => nodes.flatMap((node) => UPSETS.flatMap((each) => node.logged(each))).length;
  for (let attempt = 1; ; attempt++) {
    // A node that an earlier run left behind says that it is ready, until it finds out.
    await Promise.all(nodes.map((node) => readLatest(node, '/v1/')));
    const led = await untilLed(nodes);
    const before = upsets();
    try {
      return await check(led, `run${++runs}`);
    } catch (error) {
      for (const { proxy } of nodes) proxy?.mend();
      await untilLed(nodes);
      if (upsets() === before || attempt === MOST_ATTEMPTS) throw error;
    } finally {
      for (const { proxy } of nodes) proxy?.mend();
    }
  }
}

/** Repeats a request while it gets 503, so it must be one that can be repeated. */
export function insist(node, line, options) {
  let reply;
  return until(() => `${line} to be served, not ${reply.text}`, async () => {
    reply = await node.client.send(line, options);
    return reply.status !== 503 && reply;
  });
}

/** Puts a database, collection or document whoever leads, and returns a revision that has it. */
export async function store(node, path, body) {
  const { status, text } = await insist(node, `PUT ${path}`, { body });
  assert.ok(status < 300 || /exists/.test(text), `PUT ${path} got ${status} ${text}`);
  return revisionOf(await readLatest(node, '/v1/'));
}

export const NO_CACHE = { headers: { 'Cache-Control': 'no-cache' } };

export const readLatest = (node, target) => insist(node, `GET ${target}`, NO_CACHE);

/** The names in a database or collection, by a linearizable read. */
export const namesIn = async (node, path) => (await readLatest(node, path)).json.map(nameOf);
