/** A key and its value. `undefined` means that the key is absent, or is to be removed. */
export type Entry = readonly [key: string, value: Buffer | undefined];

/** A key whose value waits in the store's one queue of work, and the size of that value. */
export interface Work {
  readonly key: string;
  readonly bytes: number;
}

export interface ClaimedWork extends Work {
  /** What the queue calls it. */
  readonly id: string;
}

export interface ClaimLimits {
  readonly count: number;
  /** Claiming stops once it has reached this. */
  readonly bytes: number;
}

/** A claim that has not been renewed for this long passes to the next consumer that asks for work. */
export const CLAIM_MS = 1_500;

/**
 * Shares out the work in the queue. A claim only keeps two consumers from wasting time on the same work: it is
 * `Commit.dequeue` that lets the work count once.
 */
export interface WorkQueue {
  /** The oldest work that nobody has a claim on. A consumer has one lot at a time. */
  claim(consumer: string, limits: ClaimLimits): Promise<ClaimedWork[]>;
  renew(consumer: string): Promise<void>;
  /** Gives back what the consumer has claimed and not finished, and resolves to its keys. */
  release(consumer: string): Promise<string[]>;
}

export interface Commit {
  /** The commit happens only if each of these keys still holds exactly this value. */
  readonly expect?: readonly Entry[];
  readonly write: readonly Entry[];
  /** Amounts to add to counters, which are stored as decimal text and start at 0. */
  readonly add?: readonly (readonly [key: string, amount: number])[];
  /** An entry for the change log: it raises `CHANGE_COUNT` and is stored in the `changeSlot` of the new count. */
  readonly change?: Buffer;
  readonly enqueue?: readonly Work[];
  /** The commit happens only if all of this is still in the queue, whoever has claimed it since, and takes it out. */
  readonly dequeue?: readonly ClaimedWork[];
}

export interface KeyRange {
  readonly prefix: string;
  /** Start after this key. */
  readonly after?: string;
  readonly limit: number;
}

/** All that bidsieve asks of a database. Every failure is a `BidsieveError`. */
export interface KeyValue {
  /** What messages call this store. It holds no secret. */
  readonly name: string;
  /** Whether it can be read, as far as is known. */
  readonly available: boolean;
  /** Whether it takes writes too, which a replica does not. */
  readonly writable: boolean;
  readonly queue: WorkQueue;
  /** The values of these keys, all at one instant. */
  get(keys: readonly string[]): Promise<(Buffer | undefined)[]>;
  /** Keys in the order of their UTF-8 bytes. Counters, the change log and the queue need not be among them. */
  keys(range: KeyRange): Promise<string[]>;
  /** Applies all of it durably, or resolves to false and applies none when `expect` does not hold. */
  commit(commit: Commit): Promise<boolean>;
  /** Milliseconds since the epoch, on the one clock that all users of the store share. */
  now(): Promise<number>;
  /**
   * The highest `CHANGE_COUNT` at which anything was read from a server that has been left since the last
   * call, or 0. The present server need not have got those changes. It is infinite after a demotion, which
   * can replace the data behind an open connection.
   */
  takeCountLeftBehind?(): number;
  /** Settings of the database that put acknowledged writes at risk. */
  risks(): Promise<string[]>;
  close(): Promise<void>;
}

export const CHANGE_COUNT = 'count/changes';
export const CHANGE_PREFIX = 'change/';
/** The change log is a ring of this many entries. */
export const CHANGE_SLOTS = 1024;

/** One commit that does all that these do. At most one of them may have a `change`. */
export function joinCommits(...commits: readonly Commit[]): Commit {
  return {
    expect: commits.flatMap(({ expect = [] }) => expect),
    write: commits.flatMap(({ write }) => write),
    add: commits.flatMap(({ add = [] }) => add),
    change: commits.find(({ change }) => change)?.change,
    enqueue: commits.flatMap(({ enqueue = [] }) => enqueue),
    dequeue: commits.flatMap(({ dequeue = [] }) => dequeue),
  };
}

export function changeSlot(count: number): string {
  return CHANGE_PREFIX + (count % CHANGE_SLOTS);
}

export function counterValue(value: Buffer | undefined): number {
  return Number(value?.toString('latin1')) || 0;
}

/** Every key with this prefix, a page at a time. */
export async function* keyPages(store: KeyValue, prefix: string, limit: number): AsyncGenerator<string[]> {
  let keys = await store.keys({ prefix, limit });
  while (keys.length > 0) {
    yield keys;
    keys = await store.keys({ prefix, limit, after: keys.at(-1) });
  }
}

/** The bytes at which a range starts and ends. `exclusive` says that `start` itself is left out. */
export function boundsOf({ prefix, after }: KeyRange): { start: Buffer; exclusive: boolean; end: Buffer } {
  const first = Buffer.from(prefix);
  const previous = Buffer.from(after ?? '');
  const exclusive = previous.compare(first) >= 0;
  // No UTF-8 text holds the byte 0xff, so it sorts after every key with the prefix.
  return { start: exclusive ? previous : first, exclusive, end: Buffer.concat([first, Buffer.of(0xff)]) };
}
