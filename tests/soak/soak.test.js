// Steady load for SOAK_MINUTES. scripts/soak runs it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';

import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { inParallel, KiB, MiB, range } from '../support/counts.js';
import { residentBytes } from '../support/proc.js';
import { pipeline, requestText } from '../support/raw.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';
import { Room } from './room.js';
import { Subscriber } from './subscriber.js';
import { STALLING, VANISHING } from './unruly.js';

const MINUTES = Number(process.env.SOAK_MINUTES ?? 10);
const [SUBSCRIBERS, ROOMS, WRITERS] = [10_000, 1000, 10];
const HISTORY_BYTES = 64 * MiB;
const BUSY_TEXT = 'x'.repeat(64 * KiB);
const LARGE = '/v1/db/large';
// Longer than the server's own 120 s, so that it is the one to hang up.
const STALL_MS = 150_000;
const ALLOWED_GROWTH = 1.05;

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];
const inMiB = (bytes) => `${(bytes / MiB).toFixed(1)} MiB`;

/** Runs tasks at a steady pace until the time is up or something has failed. */
class Schedule {
  failures = [];
  fail = (error) => this.failures.push(error);

  #end;

  start() {
    this.#end = Date.now() + MINUTES * 60_000;
  }

  /** Returns how often `task` ran. One that is late is not made up for. */
  async every(periodMs, task) {
    let turn = 0;
    while (Date.now() < this.#end && this.failures.length === 0) {
      await Promise.all([pause(periodMs), task(turn++)]).catch(this.fail);
    }
    return turn;
  }
}

/** History grows up to its bound, which would look like a leak. */
async function fillHistory(server) {
  const request = requestText('PUT /v1/db/filler', { body: documentOfSize(16 * KiB) });
  await pipeline(server, Math.ceil(1.1 * HISTORY_BYTES / (16 * KiB)), () => request);
}

/** Each room gets one subscriber over HTTP/2, and the rest over HTTP/1.1. */
async function subscribeAll(server, rooms, multiplexed, fail) {
  const revision = (await server.client.send('GET /v1/db/filler')).headers['owl-revision'];
  const subscribers = range(SUBSCRIBERS).map((n) => {
    const client = n < rooms.length ? multiplexed[n % multiplexed.length] : server.client;
    return new Subscriber(client, rooms[n % rooms.length], revision, fail);
  });
  const waiting = [...subscribers];
  await inParallel(50, async () => {
    while (waiting.length > 0) await waiting.pop().connect();
  });
  return subscribers;
}

test(`${MINUTES} min of mixed load, among clients that stall or vanish`, async (t) => {
  const server = await startWithDatabase(t, { transport: 'http1' });
  const multiplexed = range(4).map(() => new Client({ ...server, transport: 'http2' }, TOKENS.bob));
  const rooms = range(ROOMS).map((n) => (
    new Room(n % 3 === 0 ? multiplexed[n % multiplexed.length] : server.client, `room-${n}`)
  ));
  // It fills the buffers of a stalled subscriber within a minute.
  const busy = new Room(server.client, 'busy', BUSY_TEXT);
  for (const room of [...rooms, busy]) await room.create();
  await server.client.must(`PUT ${LARGE}`, documentOfSize(256 * KiB));
  await fillHistory(server);

  const schedule = new Schedule();
  const subscribers = await subscribeAll(server, [...rooms, busy], multiplexed, schedule.fail);
  const stalled = [];
  const leave = () => {
    for (const subscriber of subscribers) subscriber.close();
    for (const { release } of stalled) release();
    for (const client of [server.client, ...multiplexed]) client.disconnect();
  };
  atEnd(t, leave);

  const targets = { busy: busy.target, large: LARGE };
  const memory = [];
  schedule.start();
  const [stalls, vanishings, resumptions] = await Promise.all([
    schedule.every(1000, async (turn) => {
      const release = await STALLING[turn % STALLING.length](server, targets);
      stalled.push({ release, since: Date.now() });
      if (Date.now() - stalled[0].since > STALL_MS) stalled.shift().release();
    }),
    schedule.every(200, (turn) => VANISHING[turn % VANISHING.length](server, targets)),
    schedule.every(200, (turn) => subscribers[(turn * 7) % SUBSCRIBERS].connect()),
    schedule.every(100, () => busy.change()),
    inParallel(WRITERS, (writer) => (
      schedule.every(125, (turn) => rooms[(turn * WRITERS + writer) % ROOMS].change())
    )),
    schedule.every(1000, (turn) => {
      memory.push(residentBytes(server.pid));
      if (turn % 60 === 0) console.error(`minute ${turn / 60}: ${inMiB(memory.at(-1))}`);
    }),
  ]);
  await until('every subscriber to have every change', () => (
    schedule.failures.length > 0 || subscribers.every(({ seen, room }) => seen === room.changes)
  ));
  assert.ifError(schedule.failures[0]);

  const { dropped } = (await server.metrics()).subscription;
  const changes = rooms.reduce((sum, room) => sum + room.changes, busy.changes);
  const events = subscribers.reduce((sum, { seen }) => sum + seen, 0);
  const quarter = memory.length >> 2;
  const quarters = range(4).map((n) => median(memory.slice(n * quarter, (n + 1) * quarter)));
  t.diagnostic(`${changes} writes and as many reads, ${events} events, ${resumptions} resumptions`);
  t.diagnostic(`${stalls} clients stalled, ${vanishings} vanished, ${dropped} dropped as slow`);
  t.diagnostic(`median memory by quarter: ${quarters.map(inMiB).join(', ')}`);
  assert.ok(dropped > 0, 'no subscriber stalled for long enough to be dropped');
  // In the first quarter the stalled clients are still gathering.
  assert.ok(quarters[3] <= ALLOWED_GROWTH * quarters[1], 'memory keeps growing');

  leave();
  await server.untilMetrics(({ connection, subscription }) => (
    connection.alive === 0 && subscription.alive === 0 && subscription.buffered_bytes === 0
  ));
});
