// A cluster's keys in etcd, as a file. Brotli finds the distant repeats of a large batch.
import fs from 'node:fs';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';

/** Saves the keys that outlast their nodes, which are those without a lease. */
export async function saveKeys(member, file) {
  const range = { key: btoa('owldb/'), range_end: btoa('owldb0') };
  const { header, kvs } = await member.call('kv/range', range);
  const keys = kvs.filter(({ lease }) => !lease).map(({ key, value }) => [atob(key), atob(value)]);
  const text = JSON.stringify({ revision: Number(header.revision), keys });
  const params = { [constants.BROTLI_PARAM_LGWIN]: constants.BROTLI_MAX_WINDOW_BITS };
  fs.writeFileSync(file, brotliCompressSync(text, { params }));
  return keys.map(([key]) => key);
}

/** A term is a revision of etcd, so the member is also brought up to the saved revision. */
export async function loadKeys(member, file) {
  const { revision, keys } = JSON.parse(brotliDecompressSync(fs.readFileSync(file)));
  const put = async ([key, value]) => {
    const { header } = await member.call('kv/put', { key: btoa(key), value: btoa(value) });
    return Number(header.revision);
  };
  for (const entry of keys) await put(entry);
  while (await put(keys[0]) < revision);
}
