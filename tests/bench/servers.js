// How each server is started. None logs requests, or writes to disk unless its flags ask for that.
import { execFileSync } from 'node:child_process';

import { binary } from '../support/build.js';
import { inParallel, numbered, range } from '../support/counts.js';
import { freePort } from '../support/ports.js';
import { pipeline, requestText } from '../support/raw.js';
import { TOKENS } from '../support/tokens.js';
import { HOST } from './lab.js';
import { documentFor, SCHEMA } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

export const DATABASE = '/v1/bench/';

/** The flags with which each server answers a write only once it is synced. */
export const SYNCED = {
  owldb: ['--data', 'owldb-data'],
  redis: ['--appendonly', 'yes', '--appendfsync', 'always'],
};

/**
 * OwlDB, with whatever data it finds.
 * @param {Lab} lab
 * @param {string[]} flags
 * @param {object} schema
 * @param {Record<string, string>} tokens
 */
export function launchOwldb(lab, flags, schema = SCHEMA, program = binary, tokens = TOKENS) {
  return lab.start((port) => [
    program, '-p', port, '--log-level', 'warn', ...flags,
    '-s', lab.write('schema.json', JSON.stringify(schema)),
    '-t', lab.write('tokens.json', JSON.stringify(tokens)),
  ]);
}

/**
 * OwlDB, with DATABASE empty.
 * @param {Lab} lab
 * @param {string[]} flags
 * @param {object} [schema]
 * @param {string} [program] If not the binary under test.
 */
export async function startOwldb(lab, flags = [], schema, program) {
  const server = await launchOwldb(lab, flags, schema, program);
  await pipeline(server, 1, () => requestText(`PUT ${DATABASE}`));
  return server;
}

/**
 * @param {Server} server
 * @param {number} count
 * @param {number} connections With --data, many are needed: writes on one never share a sync.
 */
export function fillOwldb(server, count, connections = 1) {
  return inParallel(connections, (first) => (
    pipeline(server, Math.ceil((count - first) / connections), (turn) => {
      const name = numbered(first + turn * connections);
      return requestText(`PUT ${DATABASE}${name}`, { body: documentFor(name) });
    })
  ));
}

/**
 * @param {Lab} lab
 * @param {{ locations: string, module?: string, protocol?: string }} config
 */
export function startNginx(lab, { locations, module, protocol = '' }) {
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`);
  const config = (/** @type {number} */ port) => `
    ${module ? `load_module /usr/lib/nginx/modules/${module}.so;` : ''}
    daemon off;
    master_process off;
    pid nginx.pid;
    events { worker_connections 16384; }
    http {
      access_log off;
      keepalive_requests 1000000000;
      default_type application/json;
      ${temporaryPaths.join(' ')}
      server { listen ${HOST}:${port} ${protocol}; ${locations} }
    }`;
  return lab.start((port) => [
    'nginx', '-e', 'stderr', '-p', lab.directory, '-c', lab.write('nginx.conf', config(port)),
  ]);
}

/**
 * A cluster of one, which syncs every write.
 * @param {Lab} lab
 */
export async function startEtcd(lab) {
  const peerUrl = `http://${HOST}:${await freePort()}`;
  return lab.start((port) => [
    'etcd', '--name', 'bench', '--data-dir', 'etcd-data', '--logger', 'zap', '--log-level', 'error',
    '--listen-client-urls', `http://${HOST}:${port}`,
    '--advertise-client-urls', `http://${HOST}:${port}`,
    '--listen-peer-urls', peerUrl,
    '--initial-advertise-peer-urls', peerUrl,
    '--initial-cluster', `bench=${peerUrl}`,
  ]);
}

/**
 * @param {Lab} lab
 * @param {string[]} flags
 */
export function startRedis(lab, flags = []) {
  return lab.start((port) => [
    'redis-server', '--bind', HOST, '--port', port, '--save', '', '--logfile', 'redis.log',
    ...flags,
  ]);
}

/**
 * @param {Server} redis
 * @param {string[]} args
 */
export function redisCli({ host, port }, args, input = '') {
  return execFileSync('redis-cli', ['-h', host, '-p', `${port}`, ...args], { input }).toString();
}

/**
 * @param {Server} redis
 * @param {number} count
 */
export function fillRedis(redis, count) {
  const commands = range(count).map(numbered).map((name) => `SET ${name} '${documentFor(name)}'\n`);
  redisCli(redis, ['--pipe'], commands.join(''));
}

/**
 * @param {Lab} lab
 * @param {Server} redis
 */
export function startWebdis(lab, redis) {
  return lab.start((port) => ['webdis', lab.write('webdis.json', JSON.stringify({
    redis_host: redis.host,
    redis_port: redis.port,
    http_host: HOST,
    http_port: port,
    threads: 1,
    daemonize: false,
    verbosity: 0,
    logfile: 'webdis.log',
  }))]);
}
