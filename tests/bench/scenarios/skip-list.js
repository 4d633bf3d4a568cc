// The index alone, from two threads: four reads for each write, among 100,000 keys.
import { ratioAtLeast } from '../scenario.js';

/** @type {(threads: number, map: string) => import('../scenario.js').Scenario['ours']} */
const measure = (threads, map) => async (lab) => {
  const [value] = await lab.loadAllCores('skip_list_load', [threads, map]);
  return { value };
};

const RIVALS = [
  { part: 'scaling', peer: 'one thread', least: 1.7, theirs: measure(1, 'skip-list') },
  { part: 'std::map', peer: 'std::map under a shared mutex', least: 1, theirs: measure(2, 'map') },
];

/** @type {import('../scenario.js').Scenario[]} */
export default RIVALS.map(({ least, ...rival }) => ({
  ...rival,
  unit: 'operations/s',
  target: ratioAtLeast(least),
  ours: measure(2, 'skip-list'),
}));
