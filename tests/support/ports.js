// Ports on loopback, for a program that has to be told one.
import { once } from 'node:events';
import net from 'node:net';

/** Listens on a port of the system's choosing, until `release` is called. */
export async function holdPort(host = '127.0.0.1') {
  const listener = net.createServer().listen(0, host);
  await once(listener, 'listening');
  const { port } = /** @type {net.AddressInfo} */ (listener.address());
  return { port, release: () => once(listener.close(), 'close') };
}

export async function freePort() {
  const { port, release } = await holdPort();
  await release();
  return port;
}
