import { randomUUID } from 'node:crypto';
import { damaged, FORMAT, OLDEST_FORMAT, RESTORE, tooNew } from '../errors.js';
import type { Entry, KeyValue } from '../kv/key-value.js';
import { FORMAT_1_LEASE_KEY, FORMAT_KEY } from './layout.js';
import { encodeRecord } from './record.js';

/**
 * To a release of format 1, this is a command that holds the lease for ever. Each of its commits expects its own
 * terms there, so even a fitter that checked the mark just before the upgrade can write nothing after it.
 */
const FENCE = encodeRecord({ token: 'upgraded', holder: 'command', from: 0, ms: Number.MAX_SAFE_INTEGER });

/** Plain JSON, for any version to read. */
export interface Mark {
  readonly format: number;
  /** It changes only when the store has been emptied. */
  readonly identity: string;
}

/** What makes a store one of the present format. No other record has to change. */
export function markEntries(identity: string): Entry[] {
  const mark: Mark = { format: FORMAT, identity };
  return [
    [FORMAT_KEY, Buffer.from(JSON.stringify(mark))],
    [FORMAT_1_LEASE_KEY, FENCE],
  ];
}

/** Marks a new store as ours, and resolves to whether it was new. */
export async function markIfNew(store: KeyValue): Promise<boolean> {
  if (await isMarked(store)) return false;
  return store.commit({ expect: [[FORMAT_KEY, undefined]], write: markEntries(randomUUID()) });
}

export async function isMarked(store: KeyValue): Promise<boolean> {
  return (await store.get([FORMAT_KEY]))[0] !== undefined;
}

/** Refuses a store of a format that this release cannot read. Resolves to its mark, and to that as it is stored. */
export async function checkFormat(store: KeyValue): Promise<Mark & { readonly record: Buffer }> {
  for (;;) {
    const [record] = await store.get([FORMAT_KEY]);
    if (record) return { ...decodeMark(record, store), record };
    await markIfNew(store);
  }
}

export function decodeMark(record: Buffer, store: KeyValue): Mark {
  const { format, identity } = parse(record) ?? {};
  if (typeof format === 'number' && format > FORMAT) throw tooNew(`The data of ${store.name}`, format);
  if (typeof format !== 'number' || format < OLDEST_FORMAT || typeof identity !== 'string') {
    throw damaged(`The format version of ${store.name}`, RESTORE);
  }
  return { format, identity };
}

function parse(mark: Buffer): { format?: unknown; identity?: unknown } | null {
  try {
    return JSON.parse(mark.toString()) as object | null;
  } catch {
    return null;
  }
}
