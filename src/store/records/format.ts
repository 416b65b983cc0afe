import { randomUUID } from 'node:crypto';
import { damaged, FORMAT, RESTORE, tooNew } from '../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import { FORMAT_KEY } from './layout.js';

/**
 * Refuses a store of another format, and marks a new one as ours. Resolves to the store's identity,
 * which changes only when it has been emptied. The mark is plain JSON so that any version can read it.
 */
export async function checkFormat(store: KeyValue): Promise<string> {
  for (;;) {
    const [mark] = await store.get([FORMAT_KEY]);
    if (mark) return identityOf(mark, store);
    const fresh = Buffer.from(JSON.stringify({ format: FORMAT, identity: randomUUID() }));
    await store.commit({ expect: [[FORMAT_KEY, undefined]], write: [[FORMAT_KEY, fresh]] });
  }
}

export function identityOf(mark: Buffer, store: KeyValue): string {
  const { format, identity } = parse(mark) ?? {};
  if (typeof format === 'number' && format > FORMAT) throw tooNew(`The data of ${store.name}`, format);
  if (format !== FORMAT || typeof identity !== 'string') {
    throw damaged(`The format version of ${store.name}`, RESTORE);
  }
  return identity;
}

function parse(mark: Buffer): { format?: unknown; identity?: unknown } | null {
  try {
    return JSON.parse(mark.toString()) as object | null;
  } catch {
    return null;
  }
}
