// Carries out the steps of a recording. The recorder and the replay both use it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';

import WebSocket from 'ws';

import { sharedCertificate } from '../support/certificates.js';
import { atEnd } from '../support/cleanup.js';
import { sendForBytes } from '../support/compression.js';
import { directoryWith } from '../support/directories.js';
import { toBytes } from '../support/encodings.js';
import { startEtcd } from '../support/etcd.js';
import { startMock } from '../support/oada-sync.js';
import { freePort } from '../support/ports.js';
import { runCommand, startServer, TEST_CACHE } from '../support/server.js';
import { isSecure } from '../support/sockets.js';
import { inTime, until } from '../support/wait.js';
import {
  describeMessage, describeReply, eventsIn, metricsIn, optionsIn, withoutAdditions,
} from './answers.js';
import { loadKeys } from './etcd-keys.js';
import { Labels } from './labels.js';

/** A recording has the whole command line. */
const NO_FLAGS = {
  '-p': null, '-s': null, '-t': null, '--log-format': null, '--threads': null,
  '--tls-cert': null, '--tls-key': null,
};

/** A command line that names a data directory. So does every config file of the recordings. */
const HAS_DATA = /--data|OWLDB_DATA|--config|OWLDB_CONFIG/;

/**
 * A step is an object whose first key names one of the actions below, and has its main argument.
 * Servers and commands share one working directory.
 */
export class Player {
  labels = new Labels();
  directory = directoryWith();

  #t;
  #release;
  #inMemory;
  #servers = new Map();
  /** What has arrived on each stream, socket and mock, by its name. */
  #inboxes = new Map();
  #sockets = new Map();

  /**
   * `release` is the folder of the recordings. With `inMemory`, TEST_CACHE leaves alone the servers
   * that have no data directory.
   */
  constructor(t, release, { inMemory = true } = {}) {
    this.#inMemory = inMemory;
    this.#t = t;
    this.#release = release;
  }

  /** Returns the labelled answer, without what it adds to `released`. Some actions have none. */
  async play(step, released) {
    this.labels.beginStep();
    const [action] = Object.keys(step);
    const resolved = this.labels.resolve(step);
    const answer = await this[action](resolved[action], resolved);
    if (!answer || !released) return answer && this.labels.apply(answer);
    const labelled = this.labels.apply(withoutAdditions(answer, released));
    return this.labels.allowForEarlyClock(labelled, released);
  }

  /** Writes files, given as contents by name. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const file = path.join(this.directory, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, toBytes(content));
    }
  }

  /** Copies what the release stored, whose last revision is `through`. */
  restore(names, { through }) {
    for (const name of names) {
      const [from, to] = [this.#release, this.directory].map((base) => path.join(base, name));
      fs.cpSync(from, to, { recursive: true });
    }
    this.labels.keepStored(through);
  }

  /** Runs a line of bash to its end. Standard error is a message, so only its presence counts. */
  async run(line, { input, keep = 'stdout' }) {
    const { status, stdout, stderr } = await runCommand([], { input, ...this.#shell(line) });
    if (keep === 'options') return { status, includes: optionsIn(stdout) };
    if (status !== 0) return { status, explains: stderr !== '' };
    return keep === 'stdout' ? { status, stdout } : { status };
  }

  /** Starts a server by a line of bash, which has to make it log in JSON. */
  async start(line, { name = 'main', transport = 'http1' }) {
    if (isSecure(transport)) {
      const { cert, key } = sharedCertificate();
      this.write({ 'cert.pem': fs.readFileSync(cert), 'key.pem': fs.readFileSync(key) });
    }
    const shell = this.#shell(`${line} "$@"`, 'exec');
    const flags = { ...NO_FLAGS, ...this.#storageFlags(line) };
    const server = await startServer(this.#t, { flags, transport, ...shell });
    this.#servers.set(name, server);
    this.labels.namePort(name, server.port);
  }

  async stop(name) {
    await this.#servers.get(name).stop();
  }

  async kill(name) {
    await this.#servers.get(name).kill();
  }

  /** Sends SIGHUP, and waits until so many files have been read again. */
  async reload(count) {
    const server = this.#servers.get('main');
    const fromLine = server.lines.length;
    server.signal('SIGHUP');
    await server.until('a reload', () => server.logged('reloaded', fromLine).length >= count);
  }

  /** Sends a request. With `repeatOn`, it is sent again while it gets that status. */
  async send(line, step) {
    const { client } = this.#servers.get(step.to ?? 'main');
    const reply = await until(`another status for ${line}`, async () => {
      const latest = await sendForBytes(client, line, requestOf(step));
      return latest.status !== step.repeatOn && latest;
    });
    if (step.keep !== 'metrics') return describeReply(reply, step);
    const head = describeReply({ ...reply, bytes: Buffer.alloc(0) }, step);
    return { ...head, includes: metricsIn(reply.bytes.toString()) };
  }

  /** Opens a stream, and takes its first `count` events. */
  async subscribe(line, step) {
    const response = await this.#servers.get(step.to ?? 'main').client.open(line, requestOf(step));
    let text = '';
    response.setEncoding('utf8').on('data', (chunk) => (text += chunk)).on('error', () => {});
    this.#inboxes.set(step.name, { taken: 0, all: () => eventsIn(text) });
    const { statusCode: status, headers } = response;
    assert.equal(status, 200, line);
    const head = describeReply({ status, headers, bytes: Buffer.alloc(0) }, step);
    return { ...head, ...await this.take(step.name, step) };
  }

  /** Opens a WebSocket. */
  async connect(name) {
    const socket = new WebSocket(`ws://127.0.0.1:${this.#servers.get('main').port}/`);
    const messages = [];
    socket.on('message', (text) => messages.push(describeMessage(JSON.parse(text))));
    socket.on('error', () => {}); // The server may stop first.
    atEnd(this.#t, () => socket.terminate());
    await inTime('the upgrade', once(socket, 'open'));
    this.#sockets.set(name, socket);
    this.#inboxes.set(name, { taken: 0, all: () => messages });
  }

  /** Sends a message on a WebSocket, and takes the next that arrives. */
  async ask(message, { socket }) {
    this.#sockets.get(socket).send(toBytes(message).toString());
    return (await this.take(socket, { count: 1 })).received[0];
  }

  /** Starts a receiver of webhooks. */
  async listen(name) {
    const { port, requests } = await startMock(this.#t);
    const describe = ({ line, headers, text }) => (
      { line, type: headers['content-type'], key: headers['x-key'], text }
    );
    this.#inboxes.set(name, { taken: 0, all: () => requests.map(describe) });
    this.labels.namePort(name, port);
  }

  /** Waits for the next `count` events, messages or webhooks. */
  async take(name, { count }) {
    const inbox = this.#inboxes.get(name);
    const end = (inbox.taken += count);
    await until(
      () => `${end} items on ${name}, which has ${JSON.stringify(inbox.all())}`,
      () => inbox.all().length >= end,
    );
    return { received: inbox.all().slice(end - count, end) };
  }

  /** The fields that SIGUSR1 logs for each kind of actor. */
  async actorMetrics() {
    const kinds = Object.entries(await this.#servers.get('main').metrics());
    const fieldsOf = ([kind, entry]) => Object.keys(entry).map((field) => `${kind} ${field}`);
    return { includes: kinds.flatMap(fieldsOf) };
  }

  revisionOrder() {
    return { order: this.labels.revisionsInOrder().join('') };
  }

  /** Starts etcd, empty or with the keys of a file. */
  async etcd(file) {
    [this.member] = await startEtcd(this.#t);
    if (file) await loadKeys(this.member, path.join(this.#release, file));
    this.labels.namePort('etcd', new URL(this.member.url).port);
  }

  /** Finds a port for a node, which has to know it before it starts. */
  async reserve(name) {
    this.labels.namePort(name, await freePort());
  }

  /** Keeps TEST_CACHE from adding a data directory where the recording rules one out. */
  #storageFlags(line) {
    if (HAS_DATA.test(line)) return { '--data': null, '--cache': TEST_CACHE };
    return this.#inMemory ? { '--data': null } : {};
  }

  /** Options that make `line` run in the directory. Bash gets the binary as `$0`. */
  #shell(line, exec = '') {
    const script = `cd "$DIRECTORY" || exit; owldb() { ${exec} "$0" "$@"; }; ${line}`;
    return { launcher: ['bash', '-c', script], env: { DIRECTORY: this.directory } };
  }
}

function requestOf({ body, base64, headers, token = null }) {
  return { body: base64 ? Buffer.from(base64, 'base64') : body, headers, token };
}
