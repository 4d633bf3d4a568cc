// How to reach a server's port, with TLS or without.
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';

import { sharedCertificate } from './certificates.js';

/** @typedef {{ host: string, port: number, transport?: string }} Address */

/** @param {string} [transport] As in transports.js. */
export const isSecure = (transport = 'http1') => transport.startsWith('tls');

/** @param {string} [transport] */
export const schemeOf = (transport) => (isSecure(transport) ? 'https' : 'http');

/** @param {Address} address */
export const originOf = ({ host, port, transport }) => (
  `${schemeOf(transport)}://${host.includes(':') ? `[${host}]` : host}:${port}`
);

/** @type {tls.SecureContext | undefined} */
let secureContext;

/**
 * The options with which a client of Node's trusts the server. Making a context takes longer than a
 * handshake, so all share one.
 * @param {string} [transport]
 */
export function trustFor(transport) {
  if (!isSecure(transport)) return {};
  secureContext ??= tls.createSecureContext({ ca: sharedCertificate().ca });
  return { secureContext, servername: 'localhost' };
}

/**
 * Gives the `socket` to talk on, and the `tcp` one that is below it or the same. It does not wait
 * for a handshake, which a server that has yet to accept the connection would hold up.
 * @param {Address} address
 */
export async function openSocket({ host, port, transport }) {
  const tcp = net.connect({ host, port, noDelay: true });
  await once(tcp, 'connect');
  const socket = isSecure(transport) ? tls.connect({ socket: tcp, ...trustFor(transport) }) : tcp;
  return { socket, tcp };
}
