// Reads the manual's pages: their fenced blocks, tables, links and anchors.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';

import { root } from './build.js';

const FENCED = /^ *(`{3,}|~{3,})(.*)\n([^]*?)^ *\1$/gm;
const HEADING = /^#+ (.*)$/gm;

/** The contents of each `code span`. */
export const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

export class Page {
  /** Each `{ heading, line, language, text }` that has not been taken. */
  blocks;
  /** The page with its blocks blanked out, so that all else keeps its place. */
  prose;

  /** @param {string} name Its path from the root of the checkout. */
  constructor(name) {
    this.name = name;
    const source = fs.readFileSync(path.join(root, name), 'utf8');
    this.prose = source.replace(FENCED, (block) => block.replace(/[^\n]/g, ' '));
    this.blocks = [...source.matchAll(FENCED)].map(({ 2: language, 3: text, index }) => ({
      heading: this.#headingAt(index),
      line: source.slice(0, index).split('\n').length,
      language,
      text,
    }));
  }

  /** Removes the first block under a heading, and returns its text. */
  take(heading, ...languages) {
    const index = this.blocks.findIndex((block) => block.heading === heading);
    assert.ok(
      languages.includes(this.blocks[index]?.language),
      `${this.name} has no ${languages.join(' or ')} block next under "${heading}"`,
    );
    return this.blocks.splice(index, 1)[0].text;
  }

  /** The cells of the first table under a heading, by row, without its head. */
  table(heading) {
    const table = [...this.prose.matchAll(/(?:^\|.*\n)+/gm)]
      .find(({ index }) => this.#headingAt(index) === heading);
    assert.ok(table, `${this.name} has no table under "${heading}"`);
    return table[0].trim().split('\n').slice(2).map((row) => row.split(/(?<!\\)\|/).slice(1, -1));
  }

  /** The targets of its links and images. */
  links() {
    const inlineOrDefined = /\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm;
    const matches = this.prose.replace(/`[^`]+`/g, '').matchAll(inlineOrDefined);
    return [...matches].map(([, inline, defined]) => inline ?? defined);
  }

  /** The heading from which GitHub makes this anchor, if there is one. */
  headingOf(anchor) {
    const anchorOf = (text) => text.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-');
    return [...this.prose.matchAll(HEADING)].find(([, text]) => anchorOf(text) === anchor)?.[1];
  }

  #headingAt(index) {
    return [...this.prose.slice(0, index).matchAll(HEADING)].at(-1)?.[1];
  }
}
