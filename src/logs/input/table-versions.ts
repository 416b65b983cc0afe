// Delta, Iceberg and Hudi keep a table's old parts beside its current ones. Read together, rows count twice.
import { createReadStream } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { createInterface } from 'node:readline';

const DELTA_LOG = '_delta_log';
const DELTA_COMMIT = /^\d{20}\.json$/;
const ICEBERG_LOG = 'metadata';

export interface Versions {
  /** Paths that are no part of the table as it stands. */
  readonly dead: readonly string[];
  readonly doubt?: string;
}

interface DeltaAction {
  readonly add?: { readonly path: string; readonly deletionVector?: unknown };
  readonly remove?: { readonly path: string };
}

/** `names` is what the folder holds. */
export async function versionsOf(folder: string, names: readonly string[]): Promise<Versions> {
  if (names.includes(DELTA_LOG)) return deltaVersions(folder);
  if (names.includes('.hoodie')) return { dead: [], doubt: doubtAbout('a Hudi') };
  const log = names.includes(ICEBERG_LOG) ? await namesIn(join(folder, ICEBERG_LOG)) : [];
  if (!log.some((name) => name.endsWith('.metadata.json'))) return { dead: [] };
  return { dead: [join(folder, ICEBERG_LOG)], doubt: doubtAbout('an Iceberg') };
}

async function deltaVersions(folder: string): Promise<Versions> {
  const log = join(folder, DELTA_LOG);
  const commits = (await namesIn(log)).filter((name) => DELTA_COMMIT.test(name)).sort();
  // Older commits may have been folded into a checkpoint.
  let isWhole = commits.every((name, version) => parseInt(name, 10) === version);
  const dead = new Set<string>();
  for (const commit of commits) {
    const added: string[] = [];
    for await (const line of createInterface({ input: createReadStream(join(log, commit)) })) {
      try {
        const { add, remove } = JSON.parse(line || '{}') as DeltaAction;
        if (remove) dead.add(join(folder, unescape(remove.path)));
        if (add) added.push(join(folder, unescape(add.path)));
        if (add?.deletionVector) isWhole = false;
      } catch {
        isWhole = false;
      }
    }
    for (const path of added) dead.delete(path);
  }
  return { dead: [...dead], doubt: isWhole ? undefined : doubtAbout('a Delta') };
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

function doubtAbout(kind: string): string {
  return `the folder is ${kind} table, whose parts may hold rows that were deleted or rewritten. Export the table to be sure`;
}
