// Reading documents over HTTP/2 or TLS, which the programs in load/ do not speak.
import assert from 'node:assert/strict';

import { sharedCertificate } from '../support/certificates.js';
import { isSecure, originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { REPLY } from './gets.js';
import { sendOnce } from './requests.js';
import { ratioAtLeast } from './scenario.js';
import { DATABASE, fillOwldb, launchOwldb, startNginx } from './servers.js';
import { CONNECTIONS, NAMES } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

const STREAMS = 8;

// Both keep CONNECTIONS requests in flight. Naming the cipher gives both servers the same one.
const FLAGS = {
  http2: ['--clients', CONNECTIONS / STREAMS, '--max-concurrent-streams', STREAMS],
  tls: ['--clients', CONNECTIONS, '--h1', '--tls13-ciphers', 'TLS_AES_128_GCM_SHA256'],
};

/**
 * @param {Lab} lab
 * @param {Server} server
 * @param {keyof FLAGS} transport
 */
async function measure(lab, server, transport) {
  const urls = NAMES.map((name) => `${originOf({ ...server, transport })}${DATABASE}${name}`);
  const { output, busy } = await lab.runLoad([
    'h2load', '--duration', lab.seconds, '--input-file', lab.write('urls', urls.join('\n')),
    '--header', `authorization: Bearer ${TOKENS.alice}`, ...FLAGS[transport],
  ]);
  const figure = (/** @type {RegExp} */ pattern) => Number(output.match(pattern)?.[1]);
  assert.match(output, / 0 failed, 0 errored, 0 timeout\n.* 0 3xx, 0 4xx, 0 5xx/, output);
  // The bytes include those of replies that the end of the run cut short.
  const size = figure(/\((\d+)\) data/) / figure(/(\d+) succeeded/);
  assert.ok(Math.abs(size / REPLY.length - 1) < 0.05, `the replies had ${size} bytes`);
  return { value: figure(/([\d.]+) req\/s/), busy };
}

/**
 * The scenario `get`, over another transport.
 * @param {keyof FLAGS} transport
 * @returns {import('./scenario.js').Scenario}
 */
export function getsOver(transport) {
  const { cert, key } = sharedCertificate();
  const secure = isSecure(transport);
  return {
    unit: 'requests/s',
    peer: 'nginx',
    target: ratioAtLeast(0.75),

    async ours(lab) {
      const flags = secure ? ['--tls-cert', cert, '--tls-key', key] : [];
      const server = { ...await launchOwldb(lab, flags), transport };
      await sendOnce(server, `PUT ${DATABASE}`);
      await fillOwldb(server, NAMES.length, CONNECTIONS);
      return measure(lab, server, transport);
    },

    async theirs(lab) {
      const tls = `ssl_protocols TLSv1.3; ssl_certificate ${cert}; ssl_certificate_key ${key};`;
      const locations = `${secure ? tls : ''} location / { return 200 '${REPLY}'; }`;
      const nginx = await startNginx(lab, { locations, protocol: secure ? 'ssl' : 'http2' });
      return measure(lab, nginx, transport);
    },
  };
}
