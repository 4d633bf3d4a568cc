// Real etcd members on loopback, for the length of one test.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

import { atEnd } from './cleanup.js';
import { inParallel } from './counts.js';
import { directoryWith, freshPath } from './directories.js';
import { holdPort } from './ports.js';
import { until } from './wait.js';

/** Ports that differ from one another. */
export async function freePorts(count) {
  const held = await inParallel(count, () => holdPort());
  await Promise.all(held.map(({ release }) => release()));
  return held.map(({ port }) => port);
}

export class EtcdMember {
  #args;
  #child;
  #exit;

  constructor(url, args) {
    this.url = url;
    this.#args = args;
  }

  /** Also after `kill`, with the data that it had. */
  start() {
    this.#child = spawn('etcd', this.#args, { env: { PATH: process.env.PATH }, stdio: 'ignore' });
    this.#exit = once(this.#child, 'exit');
  }

  signal(name) {
    this.#child.kill(name);
  }

  async kill() {
    this.signal('SIGKILL');
    await this.#exit;
  }

  /** Calls the JSON gateway, as in `call('kv/range', {…})`. It needs a member without TLS. */
  async call(method, request = {}) {
    const options = { method: 'POST', body: JSON.stringify(request) };
    return (await fetch(`${this.url}/v3/${method}`, options)).json();
  }

  /** How many keys start with `prefix`, which ends in a slash. */
  async count(prefix) {
    const range = { key: btoa(prefix), range_end: btoa(prefix.replace(/\/$/, '0')) };
    const { header, count = 0 } = await this.call('kv/range', { ...range, count_only: true });
    return header && Number(count);
  }
}

/** One member, whose settings all come from a file. It does not wait for the member to answer. */
export async function startEtcdFromFile(t, settings = {}) {
  const [url, peerUrl] = (await freePorts(2)).map((port) => `http://127.0.0.1:${port}`);
  const directory = directoryWith({
    'etcd.yml': {
      'name': 'm0',
      'data-dir': freshPath(),
      'listen-client-urls': url,
      'advertise-client-urls': url,
      'listen-peer-urls': peerUrl,
      'initial-advertise-peer-urls': peerUrl,
      'initial-cluster': `m0=${peerUrl}`,
      ...settings,
    },
  });
  const member = new EtcdMember(url, ['--config-file', `${directory}/etcd.yml`]);
  member.start();
  atEnd(t, () => member.kill());
  return member;
}

/** Starts `count` members. With `flags` for TLS, pass the scheme too; it then does not wait. */
export async function startEtcd(t, { count = 1, flags = [], scheme = 'http' } = {}) {
  const ports = await freePorts(2 * count);
  const peerUrls = ports.splice(count).map((port) => `http://127.0.0.1:${port}`);
  const members = ports.map((port, index) => {
    const url = `${scheme}://127.0.0.1:${port}`;
    return new EtcdMember(url, [
      '--name', `m${index}`, '--data-dir', freshPath(), '--logger', 'zap',
      '--listen-client-urls', url, '--advertise-client-urls', url,
      '--listen-peer-urls', peerUrls[index], '--initial-advertise-peer-urls', peerUrls[index],
      '--initial-cluster', peerUrls.map((peer, other) => `m${other}=${peer}`).join(), ...flags,
    ]);
  });
  for (const member of members) member.start();
  atEnd(t, () => Promise.all(members.map((member) => member.kill())));
  for (const member of scheme === 'http' ? members : []) {
    await until('etcd to answer', () =>
      member.call('kv/range', { key: 'YQ==' }).then(({ header }) => header, () => false));
  }
  return members;
}
