// What a job costs the server.
import fs from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';

import { processorMicroseconds } from '../support/proc.js';

/** @import { Server } from './lab.js' */
/** @import { Measurement } from './scenario.js' */

/**
 * Runs a job, and returns the processor time that all the server's threads took meanwhile.
 * @param {Server} server
 * @param {() => Promise<unknown>} job
 */
export async function microsecondsSpent({ pid }, job) {
  const before = processorMicroseconds(pid);
  await job();
  return processorMicroseconds(pid) - before;
}

/**
 * Repeats a job for `seconds`, and at least once. Returns the mean of its processor time.
 * @param {Server} server
 * @param {number} seconds
 * @param {() => Promise<unknown>} job
 */
export async function meanMicrosecondsSpent(server, seconds, job) {
  const end = performance.now() + 1000 * seconds;
  let runs = 0;
  const total = await microsecondsSpent(server, async () => {
    for (; runs === 0 || performance.now() < end; runs++) await job();
  });
  return total / runs;
}

/**
 * Measures a rate of requests, and adds the server's processor time for each as its detail. Unlike
 * `microsecondsSpent`, it counts threads that end meanwhile, but only in ticks of 10 ms.
 * @param {Server} server
 * @param {() => Promise<Measurement>} measure
 */
export async function withProcessorTime({ pid }, measure) {
  const [TICK_MS, USER_TIME_FIELD] = [10, 11];
  const spentMs = () => {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    const [user, system] = fields.slice(USER_TIME_FIELD).map(Number);
    return (user + system) * TICK_MS;
  };
  const [start, before] = [performance.now(), spentMs()];
  const measurement = await measure();
  const share = (spentMs() - before) / (performance.now() - start);
  const microseconds = (1e6 * share / measurement.value).toFixed(1);
  return { ...measurement, detail: `each took ${microseconds} µs of processor time` };
}

/**
 * Runs a job, and returns how long it took by the clock.
 * @param {() => Promise<unknown>} job
 */
export async function millisecondsTaken(job) {
  const start = performance.now();
  await job();
  return performance.now() - start;
}

/**
 * Waits for the work that a server does after its reply, such as freeing what was deleted.
 * @param {Server} server
 */
export async function untilNearlyIdle(server, idleShare = 1 / 3) {
  const WINDOW_MS = 500;
  const busyMs = async () => await microsecondsSpent(server, () => pause(WINDOW_MS)) / 1000;
  while (await busyMs() > idleShare * WINDOW_MS);
}

/**
 * Also waits for background work that often waits for the disk, such as compaction.
 * @param {Server} server
 */
export const untilIdle = (server) => untilNearlyIdle(server, 0.03);
