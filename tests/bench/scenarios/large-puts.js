// The server's peak resident memory under 200 PUTs of 16 MiB at once, all of which have to succeed.
import { MiB } from '../../support/counts.js';
import { peakBytes } from '../../support/proc.js';
import { millisecondsTaken } from '../costs.js';
import { putOverHttp1, putOverHttp2 } from '../large-puts.js';
import { valueAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';
import { largeDocument } from '../workload.js';

const PUTS = 200;

/**
 * @param {import('../lab.js').Lab} lab
 * @param {import('../large-puts.js').LargePuts} put
 * @param {number} count
 */
async function measure(lab, put, count) {
  const server = await startOwldb(lab, ['--max-memory', '64MiB']);
  const body = Buffer.from(largeDocument());
  const time = await millisecondsTaken(() => put(server, count, body));
  return { value: peakBytes(server.pid) / MiB, detail: `${count} in ${Math.round(time)} ms` };
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries({ http1: putOverHttp1, http2: putOverHttp2 }).map(([part, put]) => ({
  part,
  unit: 'MiB',
  peer: 'one such PUT',
  target: valueAtMost(700),
  ours: (lab) => measure(lab, put, lab.scaled(PUTS)),
  theirs: (lab) => measure(lab, put, 1),
}));
