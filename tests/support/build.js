// The build under test.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const binary = path.resolve(process.env.OWLDB ?? path.join(root, 'build/release/owldb'));

export const sanitized = /lib[at]san/.test(execFileSync('ldd', [binary], { encoding: 'utf8' }));

/**
 * A count for a heavy test: a sanitizer makes the server many times slower.
 * @param {number} full
 * @param {number} reduced
 */
export const scaled = (full, reduced) => (sanitized ? reduced : full);
