// Nodes on real etcd members.
import { inParallel } from './counts.js';
import { freshPath } from './directories.js';
import { freePorts, startEtcd } from './etcd.js';
import { startServer } from './server.js';
import { until } from './wait.js';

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
  return { etcd, nodes: await untilLed(await inParallel(nodes, () => startNode(t, etcd, options))) };
}
