// How long a second user waits beside each heavy load, with one event loop and with two. The figure
// is for whichever of their four kinds of request fares worst.
import { setTimeout as pause } from 'node:timers/promises';

import { millisecondsTaken, untilNearlyIdle } from '../costs.js';
import { HEAVY_LOADS } from '../heavy-loads.js';
import { median } from '../report.js';
import { ratioAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';

/** @import { HeavyLoad } from '../heavy-loads.js' */
/** @import { Lab } from '../lab.js' */
/** @typedef {Record<string, number[]>} Waits In milliseconds, by kind of request. */

const QUIET_MS = 1000;

// A quicker median counts as this, since the kernel's scheduler alone causes waits of milliseconds.
const LEAST_MEDIAN_MS = 1;

/**
 * @param {Lab} lab
 * @param {HeavyLoad} load
 * @param {number} loops
 */
async function runBeside(lab, { start, prepare, needsUnreadHistory }, loops) {
  if (loops > 1) lab.shareLoadCore();
  const flags = ['--threads', `${loops}`];
  const server = await (start ? start(lab, flags) : startOwldb(lab, flags, {}));
  const bystander = lab.fork(new URL('../load/bystander.js', import.meta.url));
  /** @type {(work: () => Promise<unknown>) => Promise<Waits>} */
  const waitsDuring = async (work) => {
    await bystander.ask({ start: server });
    await work();
    return bystander.ask({ stop: true });
  };
  const quietWaits = () => waitsDuring(() => pause(QUIET_MS));

  const early = needsUnreadHistory ? await quietWaits() : undefined;
  const job = await prepare(lab, server);
  await untilNearlyIdle(server);
  const quiet = early ?? await quietWaits();
  let jobMs = 0;
  const loaded = await waitsDuring(async () => {
    jobMs = await millisecondsTaken(job);
    await untilNearlyIdle(server);
  });
  return { quiet, loaded, jobMs };
}

/**
 * @param {Awaited<ReturnType<typeof runBeside>>} run
 * @param {HeavyLoad} load
 * @returns {import('../scenario.js').Round}
 */
function worstKind({ quiet, loaded, jobMs }, { isSerial }) {
  const kinds = Object.entries(loaded).map(([kind, waits]) => ({
    kind,
    worst: waits.reduce((a, b) => Math.max(a, b)),
    reference: isSerial ? jobMs : Math.max(median(quiet[kind]), LEAST_MEDIAN_MS),
  }));
  const each = kinds.map(({ kind, worst }) => `${kind} ${Math.round(worst)}`).join(', ');
  const detail = `${each} ms, beside a job of ${Math.round(jobMs)} ms`;
  const [{ worst, reference }] = kinds.sort((a, b) => (
    b.worst / b.reference - a.worst / a.reference
  ));
  return { ours: { value: worst, detail }, theirs: { value: reference } };
}

/** @type {import('../scenario.js').PairedScenario[]} */
export default Object.entries(HEAVY_LOADS).flatMap(([name, load]) => [1, 2].map((loops) => ({
  part: `${name}, ${loops === 1 ? 'one loop' : 'two loops'}`,
  unit: 'ms, worst wait',
  peer: load.isSerial ? "the job's time" : 'the quiet median',
  target: ratioAtMost(load.isSerial ? 0.2 : 100),
  both: async (lab) => worstKind(await runBeside(lab, load, loops), load),
})));
