// Starting points for a new document: what each alternative of the schema requires.

/** @typedef {Record<string, any>} Schema */

const DEEPEST = 6;
/** @type {Record<string, unknown>} */
const BLANKS = { string: '', number: 0, integer: 0, boolean: false, array: [], null: null };

/**
 * @param {Schema} root
 * @returns {{ name: string, text: string }[]}
 */
export function templatesOf(root) {
  /**
   * @param {Schema | undefined} schema
   * @returns {Schema}
   */
  function resolve(schema) {
    const definition = /\/(\$defs|definitions)\/([^/]+)$/.exec(schema?.$ref ?? '');
    return Object(definition ? root[definition[1]]?.[definition[2]] : schema);
  }

  /**
   * @param {Schema | undefined} reference
   * @param {number} depth
   * @returns {unknown}
   */
  function blank(reference, depth) {
    const schema = resolve(reference);
    const given = [schema.const, schema.default, schema.enum?.[0], BLANKS[[schema.type].flat()[0]]]
      .find((value) => value !== undefined);
    if (given !== undefined) return given;
    /** @type {string[]} */
    const keys = depth < DEEPEST && Array.isArray(schema.required) ? schema.required : [];
    return Object.fromEntries(keys.map((key) => [key, blank(schema.properties?.[key], depth + 1)]));
  }

  /** @type {Schema[]} */
  const branches = root.oneOf ?? root.anyOf ?? [root];
  return branches.map((branch, i) => ({
    name: String(resolve(branch).title ?? branch.$ref?.split('/').pop() ?? `Form ${i + 1}`),
    text: JSON.stringify(blank(branch, 0), null, 2),
  }));
}
