// Clients that stall or vanish. Each gets the server and the targets of a `busy` collection and a
// `large` document. One that stalls returns a function that lets go of it.
import { Client } from '../support/client.js';
import { KiB } from '../support/counts.js';
import { RawConnection, requestText } from '../support/raw.js';
import { TOKENS } from '../support/tokens.js';
import { inTime } from '../support/wait.js';

const HALF_A_BODY = requestText('PUT /v1/db/unfinished', {
  body: ' '.repeat(32 * KiB),
  headers: { 'Content-Length': 64 * KiB },
});

async function sending(server, text) {
  const connection = await RawConnection.open(server);
  await inTime('a write', new Promise((resolve) => connection.socket.write(text, resolve)));
  return connection;
}

async function stall(server, text) {
  const connection = await sending(server, text);
  connection.socket.pause();
  return () => connection.close();
}

async function resetInReply(server, line) {
  const connection = await sending(server, requestText(line));
  await connection.readHead();
  connection.reset();
}

async function stallOverHttp2(server, line) {
  const client = new Client({ ...server, transport: 'http2' }, TOKENS.bob);
  await client.open(line);
  return () => client.disconnect();
}

const watching = (target) => `GET ${target}?mode=subscribe`;

export const STALLING = [
  (server) => stall(server, 'GET /v1/db/ HTTP/1.1\r\nHost: local'),
  (server) => stall(server, HALF_A_BODY),
  (server, { busy }) => stall(server, requestText(watching(busy))),
  (server, { busy }) => stallOverHttp2(server, watching(busy)),
  (server, { large }) => stallOverHttp2(server, `GET ${large}`),
];

export const VANISHING = [
  async (server) => (await sending(server, HALF_A_BODY)).reset(),
  (server, { busy }) => resetInReply(server, watching(busy)),
  (server, { large }) => resetInReply(server, `GET ${large}`),
  async (server, { busy }) => (await stallOverHttp2(server, watching(busy)))(),
];
