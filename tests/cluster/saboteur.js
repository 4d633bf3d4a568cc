// Harms nodes and members, one fault at a time, and mends them once the cluster has coped.
import fs from 'node:fs';

import { roleOf, untilLed } from '../support/cluster.js';
import { restartServer } from '../support/server.js';
import { until } from '../support/wait.js';
import { pick, shuffled } from './choices.js';

const WRITES_PER_STEP = 25;

const kill = (victim) => victim.kill();
const stop = (node) => node.stop();
const pause = (victim) => victim.signal('SIGSTOP');

// The others are up and in step when a fault begins, so this is never the only copy.
async function wipe(node) {
  await node.kill();
  fs.rmSync(node.data, { recursive: true });
}

/** What happens to how many nodes and members. Writes go on unless it is an `outage`. */
export const FAULTS = [
  { name: 'kill a node', nodes: [kill] },
  { name: 'pause a node', nodes: [pause] },
  { name: 'stop a node', nodes: [stop] },
  { name: 'wipe a node', nodes: [wipe] },
  { name: 'kill a member', members: [kill] },
  { name: 'pause a member', members: [pause] },
  { name: 'pause a node and kill a member', nodes: [pause], members: [kill] },
  { name: 'kill every node', nodes: [kill, kill, kill], outage: true },
  { name: 'kill a member and pause another', members: [kill, pause], outage: true },
];

/** Every fault once, in any order, and then again. The first time round, leaders are the aim. */
export function schedule(random, count) {
  const faults = [];
  while (faults.length < count) {
    const isFirstRound = faults.length === 0;
    for (const fault of shuffled(random, FAULTS)) {
      faults.push({ ...fault, place: isFirstRound ? 0 : pick(random, [0, 0, 0, 0, 1, 2]) });
    }
  }
  return faults.slice(0, count);
}

/** Waits until all answer and one leads, and returns them with that one first. */
function untilMembersLed(members) {
  return until('a leader among the members', async () => {
    const ask = (member) => member.call('maintenance/status').catch(() => ({}));
    const states = await Promise.all(members.map(ask));
    const index = states.findIndex(({ header, leader }) => leader && header.member_id === leader);
    return index >= 0 && states.every(({ leader }) => leader === states[index].leader) &&
      [...members.slice(index), ...members.slice(0, index)];
  });
}

export class Saboteur {
  /** Every process that has been a node, for its log. */
  servers;
  /** The faults so far, each with its `name`, `at`, `hitLeader` and, once known, `silenceMs`. */
  faults = [];

  #t;
  #etcd;
  #nodes;
  #workload;

  /** A node that is restarted takes the place of the old one in `nodes`. */
  constructor(t, { etcd, nodes }, workload) {
    this.#t = t;
    this.#etcd = etcd;
    this.#nodes = nodes;
    this.#workload = workload;
    this.servers = [...nodes];
  }

  /** The first victim is at `place` among its kind, where 0 is the leader. */
  async inflict({ name, nodes = [], members = [], outage, place }) {
    const aim = (harms, ranked) => harms.map((harm, n) => [ranked[(place + n) % 3], harm]);
    const injuries = [
      ...aim(members, await untilMembersLed(this.#etcd)),
      ...aim(nodes, await untilLed(this.#nodes)),
    ];
    const victims = injuries.map(([{ url, port }]) => url ?? port);
    const fault = { name, victims, outage, hitLeader: place === 0, at: performance.now() };
    this.faults.push(fault);
    try {
      await Promise.all(injuries.map(([victim, harm]) => harm(victim)));
      if (outage) {
        await this.#untilNoneIsReady();
      } else {
        const [first] = await this.#workload.untilAcknowledged(WRITES_PER_STEP);
        fault.silenceMs = Math.round(first.end - fault.at);
      }
    } finally {
      await Promise.all(injuries.map(([victim, harm]) => this.#mend(victim, harm)));
    }
    await this.#workload.untilAcknowledged(WRITES_PER_STEP);
  }

  #untilNoneIsReady() {
    const isNoneReady = async () => !(await Promise.all(this.#nodes.map(roleOf))).some(Boolean);
    return until('every node to be unready', isNoneReady);
  }

  async #mend(victim, harm) {
    if (harm === pause) {
      victim.signal('SIGCONT');
    } else if (this.#etcd.includes(victim)) {
      victim.start();
    } else {
      const successor = await restartServer(this.#t, victim);
      this.#nodes[this.#nodes.indexOf(victim)] = successor;
      this.servers.push(successor);
    }
  }
}
