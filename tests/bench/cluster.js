// Clusters. Every member and every node shares the servers' one core.
import { binary } from '../support/build.js';
import { inParallel } from '../support/counts.js';
import { freePort } from '../support/ports.js';
import { pipeline, requestText } from '../support/raw.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';
import { HOST } from './lab.js';
import { sendOnce } from './requests.js';
import { DATABASE } from './servers.js';
import { SCHEMA } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/** @param {number} port */
const urlOf = (port) => `http://${HOST}:${port}`;

/**
 * Waits until all have a role and one leads, and returns them with that one first.
 * @param {Server[]} servers
 * @param {(server: Server) => Promise<string | undefined>} roleOf
 */
async function leaderFirst(servers, roleOf) {
  const leader = await until('a leader and its followers', async () => {
    const roles = await Promise.all(servers.map(roleOf));
    return roles.every(Boolean) && servers[roles.indexOf('leader')];
  });
  return servers.sort((a, b) => Number(b === leader) - Number(a === leader));
}

/** @param {Server} member */
async function roleOfMember({ port }) {
  const reply = await fetch(`${urlOf(port)}/v3/maintenance/status`, { method: 'POST', body: '{}' });
  const { header, leader } = JSON.parse(await reply.text());
  return leader && (leader === header.member_id ? 'leader' : 'follower');
}

/**
 * etcd's members, with the leader first.
 * @param {Lab} lab
 * @param {number} count
 */
export async function startMembers(lab, count) {
  const peerUrls = (await inParallel(count, freePort)).map(urlOf);
  const members = await inParallel(count, (n) => lab.start((port) => [
    'etcd', '--name', `m${n}`, '--data-dir', `member-${n}`,
    '--logger', 'zap', '--log-level', 'error',
    '--listen-client-urls', urlOf(port), '--advertise-client-urls', urlOf(port),
    '--listen-peer-urls', peerUrls[n], '--initial-advertise-peer-urls', peerUrls[n],
    '--initial-cluster', peerUrls.map((url, other) => `m${other}=${url}`).join(),
  ]));
  return leaderFirst(members, roleOfMember);
}

/**
 * The nodes, with the leader first and DATABASE empty.
 * @param {Lab} lab
 * @param {{ members: number, nodes: number }} counts
 * @param {string[]} flags For each node.
 */
export async function startCluster(lab, counts, flags = []) {
  const etcd = (await startMembers(lab, counts.members)).map(({ port }) => urlOf(port)).join();
  const schema = lab.write('schema.json', JSON.stringify(SCHEMA));
  const tokens = lab.write('tokens.json', JSON.stringify(TOKENS));
  const started = await inParallel(counts.nodes, (n) => lab.start((port) => [
    binary, '-p', port, '--log-level', 'warn', '-s', schema, '-t', tokens,
    '--data', `node-${n}`, '--etcd', etcd, '--advertise', urlOf(port), ...flags,
  ]));
  const roleOf = async (/** @type {Server} */ node) => (
    (await sendOnce(node, 'GET /readyz')).json.role
  );
  const nodes = await leaderFirst(started, roleOf);
  await pipeline(nodes[0], 1, () => requestText(`PUT ${DATABASE}`));
  return nodes;
}

/**
 * A follower that has all that `fill` writes. The rest of its cluster takes from its core what
 * would be other machines' work, and so is as small as it can be.
 * @param {Lab} lab
 * @param {(leader: Server) => Promise<unknown>} [fill]
 */
export async function startFollower(lab, fill) {
  const [leader, follower] = await startCluster(lab, { members: 1, nodes: 2 });
  await fill?.(leader);
  const headers = { 'Cache-Control': 'no-cache' };
  await pipeline(follower, 1, () => requestText(`GET ${DATABASE}?limit=1`, { headers }));
  return follower;
}
