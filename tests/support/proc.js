// What Linux says about processes and cores.
import fs from 'node:fs';

import { KiB, range } from './counts.js';
import { until } from './wait.js';

// The server returns freed memory about a second after it goes idle.
const SETTLING_MS = 1500;

/**
 * @param {number} pid
 * @param {string} name
 */
function statusField(pid, name) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  return status.split(`\n${name}:`)[1].split('\n')[0].trim();
}

/**
 * Heap and stacks in memory, without the mapped files, which the kernel may drop at will.
 * @param {number} pid
 */
export const residentBytes = (pid) => parseInt(statusField(pid, 'RssAnon'), 10) * KiB;

/**
 * The resident bytes of an idle process, once they have stopped falling.
 * @param {number} pid
 */
export async function settledBytes(pid) {
  let lowest = Infinity;
  let fellAt = 0;
  await until('memory to settle', () => {
    const bytes = residentBytes(pid);
    if (bytes < lowest) [lowest, fellAt] = [bytes, Date.now()];
    return Date.now() - fellAt > SETTLING_MS;
  });
  return lowest;
}

/** @param {number} pid */
export const openDescriptors = (pid) => fs.readdirSync(`/proc/${pid}/fd`).map(Number);

/** The cores that this process may run on. */
export function allowedCores() {
  return statusField(process.pid, 'Cpus_allowed_list').split(',').flatMap((span) => {
    const [first, last = first] = span.split('-').map(Number);
    return range(last - first + 1).map((offset) => first + offset);
  });
}

/**
 * Starts watching a core. The function that this returns gives the share of the time since then
 * that the core was busy.
 * @param {number} core
 */
export function watchCore(core) {
  const read = () => {
    const line = fs.readFileSync('/proc/stat', 'utf8').split(`\ncpu${core} `)[1].split('\n')[0];
    const [user, nice, system, idle, iowait, irq, softirq] = line.split(' ').map(Number);
    return { busy: user + nice + system + irq + softirq, idle: idle + iowait };
  };
  const start = read();
  return () => {
    const { busy, idle } = read();
    return (busy - start.busy) / (busy - start.busy + idle - start.idle);
  };
}

/**
 * The text of one file for each living thread of a process.
 * @param {number} pid
 * @param {string} file
 */
function readOfEachThread(pid, file) {
  const threads = `/proc/${pid}/task`;
  return fs.readdirSync(threads).flatMap((thread) => {
    try {
      return [fs.readFileSync(`${threads}/${thread}/${file}`, 'utf8')];
    } catch {
      return []; // It has ended since it was listed.
    }
  });
}

/**
 * The time for which a process's living threads have run.
 * @param {number} pid
 */
export const processorMicroseconds = (pid) => readOfEachThread(pid, 'schedstat')
  .reduce((sum, text) => sum + parseInt(text, 10) / 1000, 0);

/**
 * Runs `steps` while a process is stopped, and its sockets and files stay open.
 * @param {{pid: number}} server
 * @param {() => Promise<unknown>} steps
 */
export async function whilePaused({ pid }, steps) {
  process.kill(pid, 'SIGSTOP');
  try {
    // Threads go on running until one has taken the signal, and then finish their system calls.
    await until('every thread to stop', () => (
      readOfEachThread(pid, 'status').every((status) => status.includes('\nState:\tT'))
    ));
    await steps();
  } finally {
    process.kill(pid, 'SIGCONT');
  }
}

/**
 * The most memory that a process has had resident, mapped files included.
 * @param {number} pid
 */
export const peakBytes = (pid) => parseInt(statusField(pid, 'VmHWM'), 10) * KiB;

/**
 * Starts watching a process. The function that this returns gives the most that its resident memory
 * has been above what it is now.
 * @param {number} pid
 */
export function watchPeakBytes(pid) {
  fs.writeFileSync(`/proc/${pid}/clear_refs`, '5'); // Lowers the peak to the present.
  const start = peakBytes(pid);
  return () => peakBytes(pid) - start;
}
