// A segment's records are kept under its id as it was spelt, in lower case. One that is not spelt plainly, such as
// `www.news.example` or a decomposed `süd`, also has aliases: small records by which the plain spellings find it.
import { foldCase, keyOf } from '../../market/ids.js';
import { siteName, withoutWww } from '../../market/sites.js';
import { keyPages, type Commit, type Entry, type KeyValue } from '../kv/key-value.js';
import {
  ALIASES,
  aliasKey,
  parseSummaryKey,
  spareAliasKey,
  spareAliasPrefix,
  SUMMARIES,
  summaryKey,
  type SegmentSource,
} from '../records/layout.js';
import { encodeRecord, headerIfSound } from '../records/record.js';

const KEYS_A_READ = 4096;
/** Most ids have none of these, and so are plain. */
const NOT_PLAIN = /www\.|[:/?#\u0080-\uffff]|\.(\||$)/;

/** Where a lookup goes on, when `key` (an id by `foldCase`) has no market. */
export function plainKey(key: string): string {
  return NOT_PLAIN.test(key) ? withoutWww(keyOf(key)) : key;
}

/** The other keys that lead to this one: its plain spelling, and the name that a bid request would give it. */
export function aliasesOf(key: string): string[] {
  if (!NOT_PLAIN.test(key)) return [];
  const asImp = keyOf(key).split('|').map(siteName).join('|');
  return [...new Set([plainKey(key), asImp])].filter((alias) => alias !== key);
}

export function aliasEntries(id: string, source: SegmentSource): Entry[] {
  return aliasesOf(foldCase(id)).flatMap((alias): Entry[] => {
    const record = encodeRecord({ id: foldCase(id) });
    return [
      [aliasKey(alias, source), record],
      [spareAliasKey(alias, source, id), record],
    ];
  });
}

/** What takes a deleted segment out of its aliases. Each passes to another spelling of the segment, if there is one. */
export async function aliasRemoval(
  store: KeyValue,
  id: string,
  source: SegmentSource,
): Promise<Required<Pick<Commit, 'expect' | 'write'>>> {
  const expect: Entry[] = [];
  const write: Entry[] = [];
  for (const alias of aliasesOf(foldCase(id))) {
    const key = aliasKey(alias, source);
    const own = spareAliasKey(alias, source, id);
    const spares = await store.keys({ prefix: spareAliasPrefix(alias, source), limit: 2 });
    const heirKey = spares.find((spare) => spare !== own) ?? own;
    const [present, heir] = await store.get([key, heirKey]);
    expect.push([key, present], [heirKey, heir]);
    write.push([own, undefined]);
    if (aliasTarget(present) === foldCase(id)) write.push([key, heirKey === own ? undefined : heir]);
  }
  return { expect, write };
}

export function aliasTarget(alias: Buffer | undefined): string | undefined {
  return headerIfSound<{ id: string }>(alias)?.id;
}

/** For each id, the spellings of it that have a market from `source`: its own first, then the plain one, then another. */
export async function spellingsIn(
  store: KeyValue,
  ids: readonly string[],
  source: SegmentSource,
): Promise<string[][]> {
  const keys = ids.map(foldCase);
  const aliases = await store.get(keys.map((key) => aliasKey(plainKey(key), source)));
  const lists = keys.map((key, i) => [...new Set([key, plainKey(key), aliasTarget(aliases[i]) ?? key])]);
  const summaries = await store.get(lists.flat().map((key) => summaryKey(key, source)));
  let next = 0;
  return lists.map((list) => list.filter(() => summaries[next++]));
}

/** Writes the aliases that are missing, as are those of segments that an earlier release wrote. */
export async function addMissingAliases(store: KeyValue): Promise<void> {
  for await (const keys of keyPages(store, SUMMARIES, KEYS_A_READ)) {
    const wanted = keys.map(parseSummaryKey).flatMap(({ id, source }) => aliasEntries(id, source));
    if (wanted.length === 0) continue;
    const present = await store.get(wanted.map(([key]) => key));
    const write = wanted.filter((_, i) => !present[i]);
    if (write.length > 0) await store.commit({ write });
  }
}

export interface Home {
  /** The spelling under which to write what is learned. */
  readonly id: string;
  /** The spelling whose evidence to go on from. */
  readonly from: string;
  /** A learned segment under another name of the site, such as the one with `www.`, of which `id` is an alias. */
  readonly twin: string | undefined;
}

/**
 * Where each id is learned. A segment that the store has in another Unicode spelling stays in that one. A site's
 * new segment starts from what was learned under its other name, which answered for it until now.
 */
export async function homesOf(store: KeyValue, ids: readonly string[]): Promise<Home[]> {
  const keys = ids.map(foldCase);
  const hasAliases = (await store.keys({ prefix: ALIASES, limit: 1 })).length > 0;
  const aliases = hasAliases
    ? await store.get(keys.flatMap((key) => [aliasKey(key, 'learned'), aliasKey(key, 'stored')]))
    : [];
  // Nearly every id is plain and has no other spelling in the store.
  const isAlone = keys.map((key, i) => plainKey(key) === key && !aliases[2 * i] && !aliases[2 * i + 1]);
  const others = await homesAmongSpellings(
    store,
    ids.filter((_, i) => !isAlone[i]),
  );
  let next = 0;
  return ids.map((id, i) => (isAlone[i] ? { id, from: id, twin: undefined } : others[next++]));
}

async function homesAmongSpellings(store: KeyValue, ids: readonly string[]): Promise<Home[]> {
  const [learned, stored] = await Promise.all([
    spellingsIn(store, ids, 'learned'),
    spellingsIn(store, ids, 'stored'),
  ]);
  return ids.map((given, i) => {
    const same = [...learned[i], ...stored[i]].find((key) => keyOf(key) === keyOf(given));
    const id = same === undefined || same === foldCase(given) ? given : same;
    const from = same !== undefined && learned[i].includes(same) ? id : (learned[i].at(0) ?? id);
    const twin = learned[i].find((key) => keyOf(key) !== keyOf(id) && aliasesOf(key).includes(foldCase(id)));
    return { id, from, twin };
  });
}
