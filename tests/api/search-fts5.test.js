// Seeded searches against SQLite's FTS5, through Python's sqlite3 module. TEST_SEEDS=N tries N
// seeds in place of one.
//
// The two agree by design in two set-ups. Without stems, `none` is FTS5's `unicode61`, for words,
// phrases and prefixes. With stems, `porter` is FTS5's `porter`, but not for prefixes, which FTS5
// compares with stems. The texts have no punctuation within a word, where ICU would not split.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { erase, put, TRANSACT } from '../support/defined.js';
import { Dice } from '../support/dice.js';
import { nameOf, withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';

const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1)).map((number) => 1901 + number);
const SEARCHES = scaled(300, 60);

const WORDS = `owl owls Owl OWLS owlet barn barns door doors run runs running runner hunt hunted
  hunting hunter fly flies flying connect connected connection relate relational café Cafe cafés
  cafe\u0301 naïve naive señor senor Über uber сова Сова совы γάτα 42 2024 b52`.split(/\s+/);
const SEPARATORS = [' ', ' ', ' ', ', ', '. ', '-', '\n', ' (', '! ', ' — ', '/'];
const SETUPS = [
  { language: 'none', tokenizer: 'unicode61 remove_diacritics 2', prefixes: true },
  { language: 'porter', tokenizer: 'porter unicode61 remove_diacritics 2', prefixes: false },
];

const FTS5 = `
import json, sqlite3, sys
tokenizer, documents, searches = json.load(sys.stdin.buffer)
db = sqlite3.connect(':memory:')
columns = f"name UNINDEXED, title, body, tokenize='{tokenizer}'"
db.execute(f'CREATE VIRTUAL TABLE d USING fts5({columns})')
db.executemany('INSERT INTO d VALUES (?, ?, ?)', documents)
ask = 'SELECT name, -bm25(d) FROM d WHERE d MATCH ?'
json.dump([dict(db.execute(ask, [search])) for search in searches], sys.stdout)
`;

/** For each search, the scores of its matches by name. */
function askFts5(tokenizer, documents, searches) {
  const rows = [...documents].map(([name, { title, body }]) => [name, title, body]);
  const input = JSON.stringify([tokenizer, rows, searches]);
  return JSON.parse(execFileSync('python3', ['-c', FTS5], { input, maxBuffer: 1 << 26 }));
}

function makeDocument(dice) {
  const text = (most) => (
    range(dice.below(most)).map(() => dice.pick(WORDS) + dice.pick(SEPARATORS)).join('')
  );
  return { title: text(5), body: text(30), unsearched: text(5) };
}

/** Both read the same syntax. */
function makeSearch(dice, prefixes) {
  const word = () => dice.pick(WORDS);
  const prefix = () => `${word().slice(0, 1 + dice.below(5))}*`;
  const phrase = () => `"${word()} ${word()}"`;
  return dice.list(() => dice.either(word, word, phrase, prefixes ? prefix : word), 1).join(' ');
}

async function compare(t, { language, tokenizer, prefixes }, seed) {
  const dice = new Dice(seed);
  const { client } = await startWithDatabase(t);
  const documents = new Map(range(200).map((number) => [numbered(number), makeDocument(dice)]));
  await client.must(TRANSACT, [...documents].map(([name, body]) => put(`/${name}`, body)));
  await client.must(`PUT /v1/db/?mode=index&text=title,body&language=${language}`);
  await client.must(TRANSACT, [...documents.keys()].filter(() => dice.below(2)).map((name) => {
    if (dice.below(4) === 0 && documents.delete(name)) return erase(`/${name}`);
    return put(`/${name}`, documents.set(name, makeDocument(dice)).get(name));
  }));

  const searches = range(SEARCHES).map(() => makeSearch(dice, prefixes));
  const answers = askFts5(tokenizer, documents, searches);
  for (const [at, search] of searches.entries()) {
    const target = withQuery('/v1/db/', { search, fields: 'none' });
    const names = (await client.must(`GET ${target}`)).map(nameOf);
    assert.deepEqual([...names].sort(), Object.keys(answers[at]).sort(), search);
    // The two weigh terms differently, which cannot show if there is only one.
    if (search.includes(' ')) continue;
    const scores = names.map((name) => answers[at][name]);
    const isInOrder = (score, rank) => rank === 0 || score <= scores[rank - 1] * (1 + 1e-6);
    assert.ok(scores.every(isInOrder), `the order of ${search}`);
  }
  const fruitful = answers.filter((scores) => Object.keys(scores).length > 0);
  assert.ok(fruitful.length > SEARCHES / 2, `only ${fruitful.length} searches found anything`);
}

for (const setup of SETUPS) {
  for (const seed of SEEDS) {
    test(`language ${setup.language} finds what FTS5 finds, with seed ${seed}`, (t) => (
      compare(t, setup, seed)
    ));
  }
}
