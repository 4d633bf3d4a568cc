// The ways for a request to travel. TEST_TRANSPORT names the one that servers and clients default
// to: http1, http2, tls (HTTP/1.1 over it) or tls-http2.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import path from 'node:path';

import { directoryWith } from './directories.js';

export const DEFAULT_TRANSPORT = process.env.TEST_TRANSPORT ?? 'http1';

/** A new self-signed certificate for loopback: the paths of its files, and its text as `ca`. */
export function makeCertificate() {
  const directory = directoryWith();
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => path.join(directory, name));
  execFileSync('openssl', [
    'req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2',
    '-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1',
    '-out', cert, '-keyout', key,
  ], { stdio: 'pipe' });
  return { cert, key, ca: fs.readFileSync(cert, 'utf8') };
}

let shared;
export const sharedCertificate = () => (shared ??= makeCertificate());

/** @param {string} transport */
export function flagsFor(transport) {
  if (!transport.startsWith('tls')) return {};
  return { '--tls-cert': sharedCertificate().cert, '--tls-key': sharedCertificate().key };
}

class Http1 {
  constructor(address, ca) {
    this.address = address;
    this.module = ca ? https : http;
    this.agent = new this.module.Agent({ keepAlive: true, ca, servername: 'localhost' });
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
  constructor({ host, port }, ca) {
    this.url = `${ca ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
    this.ca = ca;
  }

  request(method, target, headers, bytes) {
    if (!this.session || this.session.destroyed || this.session.closed) {
      // Each stream reports a failure of the session.
      this.session = http2.connect(this.url, { ca: this.ca, ...ROOMY })
        .on('error', () => {});
    }
    const fields = { ':method': method, ':path': target };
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
  const ca = transport.startsWith('tls') ? sharedCertificate().ca : undefined;
  return transport.endsWith('http2') ? new Http2(address, ca) : new Http1(address, ca);
}
