// A schema's patterns, with Node's RegExp as the judge.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import { Random } from '../support/random.js';
import { startServer } from '../support/server.js';

/** Tries each start by itself, since V8's own search can start inside a surrogate pair. */
function occursIn(subject, pattern, flags) {
  const regex = new RegExp(pattern, `${flags}y`);
  const matchesAt = (start) => Object.assign(regex, { lastIndex: start }).test(subject);
  let end = 0;
  return matchesAt(0) || [...subject].some((character) => matchesAt(end += character.length));
}

/** Each row is a pattern, its subjects, and the flags under which JavaScript reads it. */
async function assertAgrees(t, rows) {
  const properties = Object.fromEntries(rows.flatMap(([pattern], index) => [
    [`with${index}`, { items: { pattern } }],
    [`without${index}`, { items: { not: { pattern } } }],
  ]));
  const { client } = await startServer(t, { files: { 'schema.json': { properties } } });
  await client.must('PUT /v1/db');
  const differences = [];
  for (const [index, [pattern, subjects, flags = 'u']] of rows.entries()) {
    const document = { [`with${index}`]: [], [`without${index}`]: [] };
    for (const subject of subjects) {
      document[`${occursIn(subject, pattern, flags) ? 'with' : 'without'}${index}`].push(subject);
    }
    const reply = await client.send('PUT /v1/db/doc', { body: document });
    if (reply.status < 300) continue;
    const [, list, item] = reply.text.match(/at \/(\w+)\/(\d+)/) ?? assert.fail(reply.text);
    differences.push([pattern, document[list][item].slice(0, 40), reply.text]);
  }
  assert.deepEqual(differences, []);
}

const times = (unit, ...counts) => counts.map((count) => unit.repeat(count));

test('patterns that PCRE2 would refuse, or read otherwise', (t) => assertAgrees(t, [
  ['^[.a-z_.]+$', ['a.b_c', 'A', '']],
  ['^[:alpha:]+$', ['ha:', 'b']],
  ['^[=a=][[:digit:]$', ['=[', 'a:', 'a1']],
  ['^[a[.b.]$', ['[', '.', 'c']],
  ['^[]*[^]a[]?$', ['\na', 'a']],
  ['^[^\\W\\p{L}]$', ['1', 'a', '\u2028', '🦉']],
  ['^.$', ['\n', '\r', '\u0085', '🦉']],
  ['(?<=\\W)\\W', ['\r\n', '\r']],
  ['.*owl', [...times('a', 6000), `${'a'.repeat(6000)}\nowl`]],
  ['^.{0,100000}$', times('é', 0, 65534, 65535, 65536, 100000, 100001)],
  ['^a{70000}$', times('a', 69999, 70000, 70001)],
  ['^a{70000,}?b', times('a', 69999, 70000, 90000).map((text) => `${text}b`)],
  ['^[ab]{66000,200000}$', times('a', 65999, 66000, 131535, 200000, 200001)],
  ['^a{0,99999999999999999999}$', ['', 'aaa', 'b']],
  ['^(?:[a-z]+,){2,10000}$', times('ab,', 1, 2, 9, 512, 4098, 10000, 10001)],
  ['^((?:ab|c){300}-){1,300}$', [...times(`${'c'.repeat(300)}-`, 0, 1, 300, 301), 'c-']],
  ['(?<=^a+)b', ['aaab', 'b', 'cab']],
  ['(?<!\\.\\s*)x', ['.  x', ', x', 'x']],
  ['(?<=https?:|\\d{2,4})/', ['http:/', 'https:/', '1/', '123/']],
  ['^(?<$é>a|b)\\k<$é>$', ['aa', 'ab']],
  [`^(?<${'long'.repeat(20)}>a)\\1$`, ['aa', 'a']],
  ['^\\1(a)(b)?\\2$', ['a', 'ab', 'abb']],
  ['^\\p{Assigned}\\P{Assigned}\\p{Any}\\p{ASCII}$', ['a\u0378🦉a', 'aa🦉a']],
  ['^\\p{scx=Grek}\\p{gc=Nd}\\p{Emoji}\\p{White_Space}$', ['λ٣🦉 ', 'l3🦉 ']],
  ['^[.a.]\\-\\_{]a{,2}$', ['.-_{]a{,2}', '.-_{]a'], ''],
]));

const SENTENCE = 'The quick brown fox jumps over the lazy dog ';

test('a counted group that can match in many ways', (t) => assertAgrees(t, [
  ['^(\\w+\\s?){1,200}$', times(SENTENCE, 0, 1, 20)],
  ['^(\\S+\\s*){1,1000}$', times(SENTENCE, 1, 100)],
  ['^(\\w|\\d|-){1,100}$', times('1', 36, 100)],
  ['^(\\w+\\s?){1,20000}$', times(SENTENCE, 1, 100)],
  ['^(?:(?:ab|c){1,5000}-){1,40}$', times(`${'c'.repeat(200)}-`, 40, 41)],
  ['^(.|\\s){0,100000}$', times(SENTENCE, 0, 5, 1000)],
  ['^(.|\\n){0,100000}$', times('x', 99999, 100000)],
  ['^(a|b){3,100000}$', times('ab', 1, 2, 50000)],
]));

test('a dot matches the separators of lines and paragraphs, as the manual says', async (t) => {
  const { client } = await startServer(t, { files: { 'schema.json': { pattern: '^.+$' } } });
  await client.must('PUT /v1/db');
  await client.must('PUT /v1/db/doc', JSON.stringify('a\u2028b\u2029'));
});

const CHARACTERS = [
  'a', 'a', 'b', 'B', '1', '.', ':', '-', '[', ' ', '\n', '\r', '\u3000', 'é', '🦉',
];
const CLASS_ESCAPES = ['\\d', '\\D', '\\w', '\\W', '\\s', '\\S', '\\p{L}', '\\P{Ll}'];
const LITERALS = [
  'a', 'a', 'b', ':', '-', 'é', '🦉', '\\.', '\\[', '\\n', '\\cM', '\\x61', '\\u3000',
  '\\u{1F989}', '\\ud83e\\udd89', '\\0',
];
const CLASS_MEMBERS = [
  ...LITERALS, ...CLASS_ESCAPES, '.', ':', '=', '[', '^', '\\]', '\\b', 'a-z', '.-:', '[:alpha:',
];
const QUANTIFIERS = ['*', '+', '?', '{0}', '{2}', '{1,}', '{0,2}', '{2,3}'];
const LARGE_QUANTIFIERS = ['{0,70000}', '{2,300}', '{1,1000000}'];

class RandomPatterns {
  #random;

  constructor(seed) {
    this.#random = new Random(seed);
  }

  pick(choices) {
    return choices[this.#random.below(choices.length)];
  }

  several(most, make, separator = '') {
    return range(this.#random.below(most + 1)).map(make).join(separator);
  }

  subject() {
    return this.several(5, () => this.pick(CHARACTERS));
  }

  character() {
    const members = () => this.several(4, () => this.pick(CLASS_MEMBERS));
    return this.pick([
      () => this.pick(LITERALS), () => this.pick(LITERALS), () => this.pick(CLASS_ESCAPES),
      () => '.', () => `[${members()}]`, () => `[^${members()}]`,
    ])();
  }

  /** As the manual asks, a repeated group is never empty, and a lookbehind's counts are small. */
  term(depth, isBehind) {
    const quantifier = () => {
      const isLarge = !isBehind && this.#random.oneIn(5);
      return this.pick(isLarge ? LARGE_QUANTIFIERS : QUANTIFIERS) + this.pick(['', '', '?']);
    };
    const inner = (behind = isBehind) => this.alternation(depth - 1, behind);
    const flat = [
      () => this.character(), () => this.character(), () => this.character() + quantifier(),
      () => this.pick(['^', '$', '\\b', '\\B']),
    ];
    const nested = [
      () => `(?:${inner()})`, () => `(?:${this.character()}(?:${inner()}))${quantifier()}`,
      () => `(?${this.pick('=!')}${inner()})`, () => `(?<${this.pick('=!')}${inner(true)})`,
    ];
    return this.pick(depth > 0 ? [...flat, ...nested] : flat)();
  }

  alternation(depth, isBehind = false) {
    const sequence = () => this.several(3, () => this.term(depth, isBehind));
    return this.#random.oneIn(3) ? `${sequence()}|${sequence()}` : sequence();
  }

  /** One that JavaScript takes. */
  pattern() {
    for (;;) {
      const body = this.#random.oneIn(6)
        ? `(${this.alternation(1)})${this.term(1)}\\1`
        : this.alternation(2);
      const pattern = this.pick([body, `^(?:${body})`, `^(?:${body})$`]);
      try {
        new RegExp(pattern, 'u');
        return pattern;
      } catch {
        // A class may have come out with a range that runs backwards.
      }
    }
  }
}

// PATTERN_SEED tries other patterns.
test('random patterns', (t) => {
  const random = new RandomPatterns(process.env.PATTERN_SEED ?? 'patterns');
  const subjects = range(300).map(() => random.subject());
  return assertAgrees(t, range(scaled(600, 100)).map(() => [random.pattern(), subjects]));
});
