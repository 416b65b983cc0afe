import { randomUUID } from 'node:crypto';
import { damaged, FORMAT, RESTORE, tooNew } from '../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import { FORMAT_KEY } from './layout.js';

/** Marks a new store as ours, and resolves to whether it was new. The mark is plain JSON, for any version to read. */
export async function markIfNew(store: KeyValue): Promise<boolean> {
  if (await isMarked(store)) return false;
  const mark = Buffer.from(JSON.stringify({ format: FORMAT, identity: randomUUID() }));
  return store.commit({ expect: [[FORMAT_KEY, undefined]], write: [[FORMAT_KEY, mark]] });
}

export async function isMarked(store: KeyValue): Promise<boolean> {
  return (await store.get([FORMAT_KEY]))[0] !== undefined;
}

/** Refuses a store of another format. Resolves to the store's identity, which changes only when it has been emptied. */
export async function checkFormat(store: KeyValue): Promise<string> {
  for (;;) {
    const [mark] = await store.get([FORMAT_KEY]);
    if (mark) return identityOf(mark, store);
    await markIfNew(store);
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
