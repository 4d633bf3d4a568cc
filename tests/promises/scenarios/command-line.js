// Flags, variables, config keys and subcommands.
import { oid } from './samples.js';

const FILES = {
  'conf/schema.json': { properties: { mail: { $ref: 'https://schemas.example/mail.json' } } },
  'conf/refs/mail.json': { type: 'string', format: 'email' },
  'conf/tokens.json': { alice: 'token-of-alice' },
  'conf/rules.json': [{ match: '/**', read: true, write: true }],
};

/** `base` leads to conf/, from the working directory or from the config file. */
const settingsIn = (base) => ({
  port: 0, host: '127.0.0.1', 'max-body': '1KiB', threads: 1, schema: `${base}schema.json`,
  'schema-dir': `https://schemas.example/=${base}refs`, 'assert-format': 'on',
  data: `${base}data`, 'keep-history': '30d', 'max-memory': '1GiB',
  'cors-origin': 'https://app.example', rules: `${base}rules.json`, tokens: `${base}tokens.json`,
  anonymous: true, 'token-ttl': '5m', 'oada-revs': 'integer', 'sync-allow': '127.0.0.1:1',
  'log-level': 'debug', 'log-format': 'json', 'metrics-interval': '250ms',
});

/** A subcommand takes these too, and needs neither the files nor an etcd. */
const OTHER_SETTINGS = {
  'tls-cert': 'cert.pem', 'tls-key': 'key.pem', users: 'users.json', etcd: 'https://127.0.0.1:1',
  advertise: 'https://127.0.0.1:2', 'etcd-ca': 'ca.pem', 'etcd-cert': 'cert.pem',
  'etcd-key': 'key.pem', 'log-format': 'text', data: 'conf/data',
};

const asFlags = (values) => Object.entries(values)
  .map(([name, value]) => (value === true ? `--${name}` : `--${name} ${value}`)).join(' ');
const asVariables = (values) => Object.entries(values)
  .map(([name, value]) => `OWLDB_${name.toUpperCase().replaceAll('-', '_')}=${value}`).join(' ');

export async function settings(r) {
  const config = { ...settingsIn(''), 'cors-origin': ['https://app.example'] };
  await r.do({ write: { ...FILES, 'conf/owldb.json': `// A comment\n${JSON.stringify(config)}` } });
  const ways = [
    `owldb ${asFlags(settingsIn('conf/'))}`,
    `${asVariables(settingsIn('conf/'))} owldb`,
    'owldb --config conf/owldb.json',
  ];
  for (const [index, start] of ways.entries()) {
    await r.do({ start });
    await r.ok(`PUT /v1/db${index}`);
    await r.get('/v1/', '/bookmarks/_rev');
    await r.refused(400, 'PUT /v1/db0/a', { mail: 'none' });
    await r.refused(413, 'PUT /v1/db0/a', JSON.stringify('x'.repeat(1024)));
    await r.refused(403, 'GET /v1/', undefined, { headers: { Origin: 'http://localhost:1' } });
    await r.refused(403, 'GET /metrics');
    await r.ok('POST /crud/create/shop/owls', { _id: oid(index) }, { token: null });
    await r.do({ stop: 'main' });
  }

  // A flag beats a variable, which beats the file.
  for (const flag of ['', ' --oada-revs integer']) {
    await r.do({ start: `OWLDB_CONFIG=conf/owldb.json OWLDB_OADA_REVS=string owldb${flag}` });
    await r.get('/bookmarks/_rev');
    await r.do({ stop: 'main' });
  }

  await r.do({ write: { 'others.json': OTHER_SETTINGS, 'unknown.json': { unknown: 1 } } });
  await r.run(0, `owldb check ${asFlags(OTHER_SETTINGS)}`, { keep: 'status' });
  await r.run(0, `${asVariables(OTHER_SETTINGS)} owldb check`, { keep: 'status' });
  await r.run(0, 'owldb check --config others.json', { keep: 'status' });
  for (const flags of ['', '--unknown', '-s absent.json', '--config unknown.json', '-p x']) {
    await r.run(1, `owldb ${flags}`);
  }
}

export async function subcommands(r) {
  await r.prepare({
    'array.json': '[{"id":"barn","n":1.50}, // A comment\n{"id":7},]',
    'lines.jsonl': '{"_id":{"$oid":"5f3bc9e2502422053e08f9f1"}}\n',
  });
  await r.run(0, 'owldb --version | grep -Eq "^owldb [0-9]+[.][0-9]+[.][0-9]+"');
  for (const words of ['--help', '-h', 'import --help', 'backup --help', 'user --help']) {
    await r.run(0, `owldb ${words}`, { keep: 'options' });
  }

  const load = 'owldb import --data data -s schema.json';
  await r.run(0, `${load} --into /birds/ --name-from id array.json`);
  await r.run(0, `${load} --into /birds/barn/seen/ --name-from '_id.$oid' lines.jsonl`);
  await r.run(0, `${load} --into /notes/ -`, { input: '{"n":1}\n{"n":2}\n' });
  await r.run(1, `${load} --into /birds/ --name-from id array.json`);
  await r.run(1, `${load} --into /birds/ -`, { input: '{"n":' });
  await r.run(0, 'owldb export --data data | tee export.jsonl');
  await r.run(0, 'owldb check --data data');
  await r.run(0, 'owldb backup --data data --to monday');
  await r.run(1, 'owldb backup --data data --to monday');
  await r.run(0, 'owldb import --data copy -s schema.json export.jsonl');
  await r.run(0, 'owldb export --data copy | cmp - export.jsonl');
  await r.run(1, 'owldb check --data absent');
  await r.run(1, 'owldb export');

  await r.serve('--data data');
  await r.run(0, 'owldb export --data data | cmp - export.jsonl');
  await r.run(0, 'owldb backup --data data --to tuesday', { keep: 'status' });
  await r.run(1, `${load} export.jsonl`);
}
