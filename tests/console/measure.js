// Prints how the console does on a large list. Usage: node tests/console/measure.js [DOCUMENTS]
import test from 'node:test';

import { fillDatabase, openConsole, press, see, serverWith } from './console.js';

const COUNT = Number(process.argv[2] ?? 100_000);
const FRAMES = 300;

/** Runs in the page: the times between frames, while the list scrolls by `step` pixels in each. */
async function frameTimes([frames, step]) {
  const grid = document.querySelector('[role=grid]');
  const times = [];
  for (let before = await new Promise(requestAnimationFrame); times.length < frames;) {
    grid.scrollTop += step;
    const now = await new Promise(requestAnimationFrame);
    times.push(now - before);
    before = now;
  }
  times.sort((a, b) => a - b);
  return [0.5, 0.95].map((share) => times[Math.floor(frames * share)].toFixed(1)).join(' / ');
}

test(`${COUNT} documents`, async (t) => {
  const server = await serverWith(t);
  await fillDatabase(server, COUNT);
  const page = await openConsole(t, server);
  async function time(what, action) {
    const start = performance.now();
    await action();
    console.log(`${what}: ${Math.round(performance.now() - start)} ms`);
  }
  const complete = () => page.waitForFunction(() => document.querySelector('.total.live'));
  async function scroll(what, step) {
    console.log(`${what}, median / p95: ${await page.evaluate(frameTimes, [FRAMES, step])} ms`);
  }

  await see(page, 'db');
  await time('All rows', async () => {
    await page.evaluate(() => (location.hash = '#/data/db/'));
    await time('First rows', () => page.waitForFunction(() => document.querySelector('.rows a')));
    await complete();
  });
  const debug = await page.context().newCDPSession(page);
  await debug.send('HeapProfiler.collectGarbage');
  console.log(`Heap: ${Math.round((await debug.send('Runtime.getHeapUsage')).usedSize / 1e6)} MB`);
  await scroll('Frames when scrolling', 100);
  await scroll('Frames when every row is new', 5000);

  let [isWriting, writes] = [true, 0];
  const start = performance.now();
  const writer = (async () => {
    for (; isWriting; writes++) {
      const name = String(writes * 7919 % COUNT).padStart(6, '0');
      await server.client.must(`PUT /v1/db/${name}`, { n: writes });
    }
  })();
  await scroll('Frames when scrolling during writes', 100);
  isWriting = false;
  await writer;
  console.log(`Writes a second: ${Math.round(writes / (performance.now() - start) * 1000)}`);

  await time('Sorted without an index', async () => {
    await press(page, 'n');
    await see(page, 'Loading');
    await complete();
  });
});
