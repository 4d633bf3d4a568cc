// Made-up text in which, as in a real language, a word's frequency is inverse to its rank (Zipf's
// law). The word of rank R is in about 1.4 / R of the texts, once R is over 10.
import { range } from '../support/counts.js';

const VOCABULARY = 50_000;
const SYLLABLES = [...'bdfgkmnprtvz'].flatMap((first) => [...'aiou'].map((last) => first + last));

// The stemmers of Porter and of Snowball both remove these endings, and nothing else of a word.
const ENDINGS = ['', '', '', 's', 'ed', 'ing'];

/** @param {number} rank From 1. */
export const wordRanked = (rank) => `${range(3).map((place) => (
  SYLLABLES[Math.floor(rank / SYLLABLES.length ** place) % SYLLABLES.length]
)).join('')}k`;

/** Returns a function that makes texts of 8 to 24 words, the same ones on every run. */
export function proseWriter() {
  const WEIGHT_OF_FIRST = 10 * VOCABULARY;
  const lottery = range(VOCABULARY).flatMap((index) => (
    Array(Math.round(WEIGHT_OF_FIRST / (index + 1))).fill(wordRanked(index + 1))
  ));
  // Lehmer's generator, which is cheap enough for millions of words.
  let state = 1;
  const below = (/** @type {number} */ limit) => (state = state * 48271 % 2147483647) % limit;
  const word = () => lottery[below(lottery.length)] + ENDINGS[below(ENDINGS.length)];
  return () => range(8 + below(17)).map(word).join(' ');
}
