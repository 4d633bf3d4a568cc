// Registering syncs, and a mock for them to reach on loopback.
import { once } from 'node:events';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';

import { atEnd } from './cleanup.js';
import { Oada } from './oada.js';
import { TOKENS } from './tokens.js';
import { until } from './wait.js';

export const [FARM, BARN, FIELD, PHOTO] = ['farm', 'barn', 'field', 'photo']
  .map((name) => `/resources/${name}`);
export const COPY = '/bookmarks/copy';
export const SECRET = 'never-shown';

export const hostOf = ({ port }) => `127.0.0.1:${port}`;
export const originOf = (server) => `http://${hostOf(server)}`;
export const allowing = (server, flags) => ({
  flags: { '--sync-allow': hostOf(server), ...flags },
});
export const aliceAt = ({ client }) => new Oada(client, TOKENS.alice);

/** Returns the path of the entry. */
export const syncTo = (server, user, path, entry) => user.post(`${path}/_meta/_remote_syncs`, {
  domain: originOf(server), url: COPY, token: TOKENS.bob, ...entry,
});
export const hookTo = (server, user, path, entry) => user.post(`${path}/_meta/_syncs`, {
  type: 'push', url: `${originOf(server)}/hook`, ...entry,
});

/** Records its `requests`. `answer` gives `{ status, headers, body }`, or null to keep silent. */
export async function startMock(t, answer = () => ({})) {
  const requests = [];
  const server = http.createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { line: `${method} ${url}`, headers, text: await readText(incoming) };
    requests.push(request);
    const reply = answer(request);
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => {
    server.close();
    server.closeAllConnections();
  });
  const received = (count) => until(`${count} requests`, () => requests.length >= count);
  return { port: /** @type {any} */ (server.address()).port, requests, received };
}
