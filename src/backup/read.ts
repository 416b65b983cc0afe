import { open } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BidsieveError, quote } from '../errors.js';
import { FORMAT, messageOf, OLDEST_FORMAT, tooNew } from '../store/errors.js';
import { hasTables } from '../store/segments/segment-records.js';
import { checker } from '../validation/check.js';
import {
  HEADER_TYPE,
  HeldItem,
  LearnedItem,
  ModelItem,
  PendingItem,
  StoredItem,
  type Contents,
  type Item,
} from './format.js';

/** Room for the largest market with its evidence. */
const MAX_LINE_LENGTH = 200_000_000;
const MAX_HEADER_LENGTH = 1_000;
const NOT_A_BACKUP =
  'it does not start as a backup does. Give a file written by "bidsieve export"; a bid log is for "bidsieve learn"';

const checkLearnedFields = checker(LearnedItem, 'item');
const CHECKS = new Map<unknown, (value: unknown) => Item>([
  ['stored', checker(StoredItem, 'item')],
  ['learned', checkLearned],
  ['model', checker(ModelItem, 'item')],
  ['held', checker(HeldItem, 'item')],
  ['pending', checker(PendingItem, 'item')],
]);

type BackupLine = Record<string, unknown>;

/** A backup's items. Only by reading to the end without an error is the file known to be whole. */
export async function* readBackup(path: string, name: string, contents: Contents): AsyncGenerator<Item> {
  let expected = 'header' as 'header' | 'item' | 'nothing';
  let number = 0;
  try {
    for await (const line of lines(path, () =>
      expected === 'header' ? MAX_HEADER_LENGTH : MAX_LINE_LENGTH,
    )) {
      number++;
      if (line === '') continue;
      const fields = parse(line);
      if (expected === 'header') {
        checkHeader(fields, name);
        expected = 'item';
      } else if (expected === 'nothing') {
        throw new Error(
          `line ${number} comes after the backup's last line. Import joined files one at a time`,
        );
      } else if (fields?.type === 'end') {
        checkEnd(fields, contents);
        expected = 'nothing';
      } else {
        const item = checkItem(fields, number);
        contents.add(item);
        yield item;
      }
    }
    if (expected === 'header') throw new Error('it is empty');
    if (expected === 'item') throw new Error(`it is cut off after line ${number}. Export or copy it again`);
  } catch (error) {
    if (error instanceof BidsieveError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    const tooLong = error instanceof RangeError && expected === 'header';
    const cause = code?.startsWith('Z_') ? 'its gzip data is cut off or damaged' : messageOf(error);
    throw new BidsieveError('invalid_backup', `Cannot import ${name}: ${tooLong ? NOT_A_BACKUP : cause}.`);
  }
}

function parse(line: string): BackupLine | undefined {
  try {
    return (JSON.parse(line) as BackupLine | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function checkHeader(fields: BackupLine | undefined, name: string): void {
  const { type, format } = fields ?? {};
  if (type === HEADER_TYPE && typeof format === 'number' && format > FORMAT) throw tooNew(name, format);
  if (type !== HEADER_TYPE || typeof format !== 'number' || format < OLDEST_FORMAT)
    throw new Error(NOT_A_BACKUP);
}

function checkItem(fields: BackupLine | undefined, number: number): Item {
  if (!fields) throw new Error(`line ${number} is not JSON. The file is cut off or damaged`);
  const check = CHECKS.get(fields.type);
  if (!check) throw new Error(`line ${number} has the unknown type ${quote(fields.type)}`);
  try {
    return check(fields);
  } catch (error) {
    throw new Error(`line ${number}: ${messageOf(error)}`, { cause: error });
  }
}

function checkLearned(fields: unknown): Item {
  const item = checkLearnedFields(fields);
  const isExpected = hasTables(item);
  for (const field of ['market', 'knowledge', 'evidence'] as const) {
    if ((item[field] !== undefined) === isExpected) continue;
    throw new Error(
      `${field}: found ${quote(item[field])}, expected ${isExpected ? 'one' : 'none without `use`'}`,
    );
  }
  return item;
}

function checkEnd(fields: BackupLine, contents: Contents): void {
  const { items, sha256 } = contents.end();
  if (fields.items === items && fields.sha256 === sha256) return;
  const mismatch =
    fields.items === items
      ? 'its checksum does not match'
      : `it has ${items} of its ${quote(fields.items)} items`;
  throw new Error(`${mismatch}. The file was edited or damaged after it was exported`);
}

/** Trimmed lines of a file that may be gzipped, or in the UTF-16 of a PowerShell redirection. */
async function* lines(path: string, maxLength: () => number): AsyncGenerator<string> {
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0);
    const bytes = file.createReadStream({ start: 0, autoClose: false });
    const source: Readable =
      buffer.toString('hex') === '1f8b' ? pipeline(bytes, createGunzip(), () => {}) : bytes;
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    let partial = '';
    for await (const chunk of source as AsyncIterable<Buffer>) {
      decoder ??= new TextDecoder(encodingOf(chunk));
      const parts = decoder.decode(chunk, { stream: true }).split('\n');
      parts[0] = partial + parts[0];
      partial = parts.pop() ?? '';
      for (const line of parts) yield line.trim();
      if (partial.length > maxLength()) throw new RangeError('a line is longer than any that a backup has');
    }
    if (partial !== '') yield partial.trim();
  } finally {
    await file.close();
  }
}

/** A backup starts with "{", perhaps behind a byte-order mark. */
function encodingOf(start: Buffer): string {
  const hex = start.toString('hex', 0, 2);
  if (hex === 'fffe' || hex === '7b00') return 'utf-16le';
  return hex === 'feff' || hex === '007b' ? 'utf-16be' : 'utf-8';
}
