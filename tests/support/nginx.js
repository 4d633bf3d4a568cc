// A real nginx in front of a server.
import { atEnd } from './cleanup.js';
import { Client } from './client.js';
import { directoryWith } from './directories.js';
import { freePort } from './ports.js';
import { Program } from './programs.js';
import { originOf } from './sockets.js';
import { TOKENS } from './tokens.js';

/**
 * Returns its address, with a `client`. All but `proxy_pass` and `directives` only keeps nginx
 * within its directory.
 */
export async function startNginx(t, server, directives = '') {
  const address = { host: '127.0.0.1', port: await freePort() };
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`);
  const directory = directoryWith({
    'nginx.conf': `
      daemon off;
      master_process off;
      pid nginx.pid;
      events {}
      http {
        access_log off;
        ${temporaryPaths.join(' ')}
        server {
          listen ${address.host}:${address.port};
          location / { proxy_pass ${originOf(server)}; ${directives} }
        }
      }`,
  });
  const nginx = new Program(t, ['nginx', '-e', 'stderr', '-p', directory, '-c', 'nginx.conf']);
  const client = new Client(address, TOKENS.alice);
  atEnd(t, () => client.disconnect());
  await nginx.until('nginx to listen', () => client.send('GET /healthz').catch(() => null));
  return { ...address, transport: 'http1', client };
}
