// The `eventsource` package, carried by the server's transport.
import { Readable } from 'node:stream';

import { EventSource } from 'eventsource';

import { atEnd } from './cleanup.js';
import { Client } from './client.js';
import { originOf } from './sockets.js';

/** Opens an EventSource for the length of test `t`. As in a page, it sends no Authorization. */
export function openEventSource(t, server, target) {
  const client = new Client(server, null);
  const source = new EventSource(originOf(server) + target, {
    async fetch({ pathname, search }, { headers }) {
      const response = await client.open(`GET ${pathname}${search}`, { headers });
      const head = { status: response.statusCode, headers: Object.entries(response.headers) };
      return new Response(Readable.toWeb(response), head);
    },
  });
  atEnd(t, () => {
    source.close();
    client.disconnect();
  });
  return source;
}
