// The ways for a request to travel. TEST_TRANSPORT names the one that servers and clients default
// to: http1, http2, tls (HTTP/1.1 over it) or tls-http2.
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';

import { sharedCertificate } from './certificates.js';
import { isSecure, originOf, trustFor } from './sockets.js';

export const DEFAULT_TRANSPORT = process.env.TEST_TRANSPORT ?? 'http1';

export const isMultiplexed = (transport) => transport.endsWith('http2');

/** The same version of HTTP, for a server whose caller cannot be made to trust a certificate. */
export const CLEAR_TRANSPORT = isMultiplexed(DEFAULT_TRANSPORT) ? 'http2' : 'http1';

/** @param {string} transport */
export function flagsFor(transport) {
  if (!isSecure(transport)) return {};
  return { '--tls-cert': sharedCertificate().cert, '--tls-key': sharedCertificate().key };
}

class Http1 {
  constructor({ host, port, transport }) {
    this.address = { host, port };
    this.module = isSecure(transport) ? https : http;
    this.agent = new this.module.Agent({ keepAlive: true, ...trustFor(transport) });
  }

  request(method, target, headers, bytes) {
    const options = { ...this.address, agent: this.agent, method, path: target, headers };
    return new Promise((resolve, reject) => {
      this.module.request(options).on('response', resolve).on('error', reject).end(bytes);
    });
  }

  disconnect() {
    this.agent.destroy();
  }
}

// So that the limits that a test meets are the server's.
const ROOMY = { maxSessionMemory: 1000, maxSendHeaderBlockLength: 1 << 20 };

class Http2 {
  constructor(address) {
    this.url = originOf(address);
    this.authority = new URL(this.url).host;
    this.options = { ...trustFor(address.transport), ...ROOMY };
  }

  request(method, target, headers, bytes) {
    if (!this.session || this.session.destroyed || this.session.closed) {
      // Each stream reports a failure of the session.
      this.session = http2.connect(this.url, this.options).on('error', () => {});
    }
    const fields = { ':method': method, ':authority': this.authority, ':path': target };
    for (const [name, value] of Object.entries(headers)) {
      fields[name === 'Host' ? ':authority' : name] = [value].flat().join(', ');
    }
    const stream = this.session.request(fields, { endStream: bytes.length === 0 });
    if (bytes.length > 0) stream.end(bytes);
    return new Promise((resolve, reject) => {
      stream.on('error', reject).on('close', () => reject(new Error('The stream closed')));
      stream.on('response', ({ ':status': statusCode, ...rest }) => {
        resolve(Object.assign(stream, { statusCode, headers: rest }));
      });
    });
  }

  disconnect() {
    this.session?.destroy();
  }
}

/** Its `request` gives the reply as a stream with `statusCode` and `headers`. */
export function connectBy(transport, address) {
  return new (isMultiplexed(transport) ? Http2 : Http1)({ ...address, transport });
}
