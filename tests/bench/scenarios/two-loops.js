// Requests fed to the actors inside one process: two loops against one, and the share of a write's
// time that is serial. That share bounds what any number of loops can give.
import { ratioAtLeast, valueAtMost } from '../scenario.js';
import { documentFor, NAMES, SCHEMA } from '../workload.js';

/** @type {(loops: number, what: string) => import('../scenario.js').Scenario['ours']} */
const measure = (loops, what) => async (lab) => {
  const args = [loops, what, JSON.stringify(SCHEMA), documentFor(NAMES[0])];
  const [value] = await lab.loadAllCores('engine_load', args);
  return { value };
};

/** @type {import('../scenario.js').Scenario[]} */
export default [
  ...Object.entries({ get: 1.7, put: 1 }).map(([part, least]) => ({
    part,
    unit: 'requests/s',
    peer: 'one loop',
    target: ratioAtLeast(least),
    ours: measure(2, part),
    theirs: measure(1, part),
  })),
  {
    part: 'serial share',
    unit: '% of a write, on one loop',
    peer: 'on two loops',
    target: valueAtMost(15),
    ours: measure(1, 'serial'),
    theirs: measure(2, 'serial'),
  },
];
