import { open, type RootDatabase } from 'lmdb';
import { messageOf, unavailable } from '../errors.js';
import {
  boundsOf,
  CHANGE_COUNT,
  changeSlot,
  counterValue,
  type Commit,
  type KeyRange,
  type KeyValue,
} from './key-value.js';
import { filesIn } from './lmdb-files.js';
import { LmdbQueue } from './lmdb-queue.js';

export type Database = RootDatabase<Buffer, Buffer>;

/**
 * The map grows past this, but remapping under other threads is best avoided. It takes only address
 * space, except on Windows, where it can take disk.
 */
const MAP_BYTES = process.platform === 'win32' ? 2 ** 26 : 2 ** 36;
const MAX_KEY_BYTES = 1978;
const MAX_READERS = 1024;

export function openDatabase(folder: string): Database {
  return open<Buffer, Buffer>({
    path: folder,
    noSubdir: false,
    encoding: 'binary',
    keyEncoding: 'binary',
    mapSize: MAP_BYTES,
    maxReaders: MAX_READERS,
    // With overlapping sync a write resolves before it is on disk, and a failed flush is never reported.
    overlappingSync: false,
    // Batching makes a promise of its own, whose rejection on a full disk nobody can handle.
    eventTurnBatching: false,
  });
}

/** The embedded store: one LMDB file that any number of threads and processes on a machine can share. */
export class LmdbKeyValue implements KeyValue {
  readonly name: string;
  readonly queue: LmdbQueue;
  /** The files that it has open, as `filesIn` names them. */
  readonly #files: string | undefined;
  readonly #folder: string;
  readonly #database: Database;
  #isInPlace = true;
  #isClosed = false;

  /** Given `files`, it opens those or nothing. Otherwise it makes what is missing. */
  constructor(folder: string, files?: string) {
    this.name = `the store in ${folder}`;
    this.#folder = folder;
    this.#files = files;
    if (files) this.#checkInPlace();
    try {
      this.#database = openDatabase(folder);
    } catch (error) {
      throw unavailable(
        `Cannot open ${this.name}: ${messageOf(error)}. Give --data a folder that can be written.`,
      );
    }
    this.#files ??= filesIn(folder);
    this.queue = new LmdbQueue(this.#database, {
      read: (step) => this.#read(step),
      write: (step) => this.#write(step),
    });
  }

  get available(): boolean {
    return this.#isInPlace && !this.#isClosed;
  }

  get writable(): boolean {
    return this.#lookAtFolder() && !this.#isClosed;
  }

  get(keys: readonly string[]): Promise<(Buffer | undefined)[]> {
    return this.#read(() => keys.map((key) => this.#value(key)));
  }

  keys(range: KeyRange): Promise<string[]> {
    const { start, exclusive, end } = boundsOf(range);
    return this.#read(() => {
      if (Math.max(start.length, end.length) > MAX_KEY_BYTES || start.compare(end) >= 0) return [];
      const keys = this.#database.getKeys({ start, end, exclusiveStart: exclusive, limit: range.limit });
      return Array.from(keys, (key) => key.toString());
    });
  }

  commit(commit: Commit): Promise<boolean> {
    return this.#write(() => this.#apply(commit));
  }

  now(): Promise<number> {
    return Promise.resolve(Date.now());
  }

  risks(): Promise<string[]> {
    return Promise.resolve([]);
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    await this.#database.close();
  }

  #lookAtFolder(): boolean {
    this.#isInPlace = filesIn(this.#folder) === this.#files;
    return this.#isInPlace;
  }

  #checkInPlace(): void {
    if (this.#lookAtFolder()) return;
    throw unavailable(
      `The files of ${this.name} were removed, moved or replaced while it was open. ` +
        'Put them back, or restart bidsieve to use what the folder holds now.',
    );
  }

  #read<Result>(read: () => Result): Promise<Result> {
    return new Promise((resolve) => {
      this.#checkInPlace();
      try {
        // Otherwise a read may come from a snapshot older than another process's acknowledged write.
        this.#database.resetReadTxn();
        resolve(read());
      } catch (error) {
        throw unavailable(`Cannot read ${this.name}: ${messageOf(error)}.`);
      }
    });
  }

  async #write<Result>(step: () => Result): Promise<Result> {
    this.#checkInPlace();
    const result = await this.#transact(step);
    // The files may have gone while the commit waited for its turn.
    this.#checkInPlace();
    return result;
  }

  async #transact<Result>(step: () => Result): Promise<Result> {
    try {
      // Commits that arrive together share a transaction and its flush; a child of it can fail alone.
      return await this.#database.childTransaction(step);
    } catch (error) {
      const { commitError } = error as { commitError?: Promise<never> };
      const cause: unknown = await Promise.race([commitError, Promise.resolve()]).catch(
        (inner: unknown) => inner,
      );
      throw unavailable(
        `Cannot write to ${this.name}: ${messageOf(cause ?? error)}. Check the disk's free space, then retry.`,
      );
    }
  }

  #value(key: string): Buffer | undefined {
    const bytes = Buffer.from(key);
    return bytes.length > MAX_KEY_BYTES ? undefined : this.#database.getBinary(bytes);
  }

  #apply(commit: Commit): boolean {
    const { expect = [], write, add = [], change } = commit;
    for (const [key, expected] of expect) {
      const found = this.#value(key);
      if (found && expected ? !found.equals(expected) : found !== expected) return false;
    }
    if (!this.queue.apply(commit)) return false;
    for (const [key, value] of write) this.#set(key, value);
    for (const [key, amount] of add) this.#add(key, amount);
    if (change) this.#set(changeSlot(this.#add(CHANGE_COUNT, 1)), change);
    return true;
  }

  #set(key: string, value: Buffer | undefined): void {
    if (value) this.#database.putSync(Buffer.from(key), value);
    else this.#database.removeSync(Buffer.from(key));
  }

  #add(key: string, amount: number): number {
    const sum = counterValue(this.#value(key)) + amount;
    this.#set(key, Buffer.from(String(sum)));
    return sum;
  }
}
