import type { SurvivalTable } from '../../market/table.js';
import type { MarketSource } from '../markets/compile.js';
import type { Settings } from '../settings.js';
import type { InputOf, ResultOf, TableSource } from './jobs.js';
import { ThreadPool } from './thread-pool.js';

/** A table up to this size is sent with every job: copying it is cheaper than asking first. */
const SMALL_TABLE_BYTES = 256 * 1024;

/** A table, or an inline market that is too large to compile on the event loop. */
export type Subject = SurvivalTable | { market: MarketSource };

export type Pools = Readonly<Record<'tables' | 'auctions' | 'searches' | 'uploads', ThreadPool>>;

/** A pool for each kind of work, so that no search, upload or huge auction holds up a cache miss. */
export function createPools({ exactThreads, exactQueue }: Settings): Pools {
  const searchThreads = { threads: exactThreads, readyThreads: exactThreads, niceness: 5 };
  return {
    tables: new ThreadPool({ work: 'segments to compile', threads: 2, readyThreads: 1, queue: 4_096 }),
    auctions: new ThreadPool({ work: 'large auctions', threads: 2, readyThreads: 1, queue: 512 }),
    searches: new ThreadPool({ work: 'exact searches', ...searchThreads, queue: exactQueue }),
    uploads: new ThreadPool({ work: 'uploads', threads: 1, readyThreads: 1, queue: 256 }),
  };
}

/** Runs a job that needs a table. A large one is sent only if the thread turns out not to have it. */
export async function runOn<Job extends 'select' | 'revenue'>(
  pool: ThreadPool,
  job: Job,
  subject: Subject,
  fields: Omit<InputOf<Job>, 'source'>,
  patienceMs?: number,
): Promise<NonNullable<ResultOf<Job>>> {
  const input = (source: TableSource): InputOf<Job> => ({ ...fields, source }) as InputOf<Job>;
  const whole = input('market' in subject ? subject : { key: subject.key, table: subject });
  const isLarge = 'image' in subject && subject.image.byteLength > SMALL_TABLE_BYTES;
  const first = isLarge ? input({ key: subject.key }) : whole;
  return (await pool.run(job, first, { patienceMs, orElse: whole })) as NonNullable<ResultOf<Job>>;
}
