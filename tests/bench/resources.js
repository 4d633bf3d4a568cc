// Writing OADA resources.
import { pipeline, requestText } from '../support/raw.js';

/** @import { Server } from './lab.js' */

/**
 * @param {string} path
 * @param {string} body
 */
export const resourcePut = (path, body) => (
  requestText(`PUT ${path}`, { body, headers: { 'Content-Type': 'application/json' } })
);

/**
 * The body of a resource that links to each of these resources, under its name.
 * @param {string[]} names
 */
export const versionedLinks = (names) => JSON.stringify(
  Object.fromEntries(names.map((name) => [name, { _id: `resources/${name}`, _rev: 0 }])),
);

/**
 * @param {Server} server
 * @param {string[][]} resources Each is a name and a body.
 */
export function putResources(server, resources) {
  return pipeline(server, resources.length, (index) => {
    const [name, body] = resources[index];
    return resourcePut(`/resources/${name}`, body);
  });
}
