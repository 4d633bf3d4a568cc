// Which web pages may use the server.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { freshPath } from '../support/directories.js';
import { IN_MEMORY, startServer } from '../support/server.js';
import { schemeOf } from '../support/sockets.js';
import { DEFAULT_TRANSPORT } from '../support/transports.js';

const APP = 'https://app.example';
const SCHEME = schemeOf(DEFAULT_TRANSPORT);

// A case is the request's headers, and whether it is let in.
const SERVERS = [
  {
    name: 'in memory, any page',
    flags: () => IN_MEMORY.flags,
    cases: [[{ Origin: APP }, true], [{ Host: 'db.example' }, true]],
  },
  {
    name: 'with --data, only pages of this machine',
    flags: () => ({ '--data': freshPath() }),
    cases: [
      [{}, true],
      [{ Origin: 'http://localhost:5173' }, true],
      [{ Origin: 'http://127.0.0.1' }, true],
      [{ Origin: 'http://[::1]:8080', Host: '[::1]:3318' }, true],
      [{ Origin: APP }, false],
      [{ Origin: 'null' }, false],
      [{ Origin: 'http://localhost.example' }, false],
      [{ Origin: 'http://127.0.0.1.example' }, false],
      [{ Host: 'rebound.example:3318' }, false],
      [{ Origin: 'http://rebound.example', Host: 'rebound.example' }, false],
    ],
  },
  {
    name: "with --cors-origin, those and the server's own",
    flags: () => ({ ...IN_MEMORY.flags, '--cors-origin': 'HTTPS://App.example:443/' }),
    cases: [
      [{ Origin: APP }, true],
      [{ Origin: `${SCHEME}://db.example:3318`, Host: 'db.example:3318' }, true],
      [{ Origin: 'http://app.example' }, false],
      [{ Origin: 'http://localhost:5173' }, false],
    ],
  },
  {
    name: 'with both, the Host of a listed origin too',
    flags: () => ({ '--data': freshPath(), '--cors-origin': APP }),
    cases: [
      [{ Origin: APP, Host: 'app.example' }, true],
      [{ Origin: 'http://rebound.example', Host: 'rebound.example' }, false],
    ],
  },
  {
    name: 'with --cors-origin *, any page',
    flags: () => ({ '--data': freshPath(), '--cors-origin': '*' }),
    cases: [[{ Origin: APP, Host: 'db.example' }, true]],
  },
];

describe('the server lets in', () => {
  for (const { name, flags, cases } of SERVERS) {
    it(name, async (t) => {
      const { client } = await startServer(t, { flags: flags() });
      for (const [index, [headers, allowed]] of cases.entries()) {
        const what = JSON.stringify(headers);
        const replies = [
          await client.send('OPTIONS /v1/db/', { headers }),
          await client.send('POST /auth', { headers, body: { username: 'eve' }, token: null }),
          await client.send(`PUT /v1/db${index}`, { headers }),
        ];
        const statuses = replies.map(({ status }) => status);
        assert.deepEqual(statuses, allowed ? [200, 200, 201] : [403, 403, 403], what);
        assert.equal((await client.send(`GET /v1/db${index}/`)).status, allowed ? 200 : 404, what);

        for (const reply of replies) {
          const granted = reply.headers['access-control-allow-origin'];
          if (!allowed) assert.match(reply.json, /--cors-origin/);
          if (!allowed) assert.equal(granted, undefined, what);
          else if (headers.Origin) assert.ok(['*', headers.Origin].includes(granted), what);
          if (granted !== '*') assert.equal(reply.headers.vary, 'Origin');
        }
      }
    });
  }
});
