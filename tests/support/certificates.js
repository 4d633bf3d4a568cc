// Self-signed certificates for loopback.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import { directoryWith } from './directories.js';

/** A new one: the paths of its files, and its text as `ca`. */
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

/** @type {ReturnType<typeof makeCertificate> | undefined} */
let shared;

/** The one that this process's servers show, and its clients trust. */
export const sharedCertificate = () => (shared ??= makeCertificate());
