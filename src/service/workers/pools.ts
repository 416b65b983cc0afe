import type { SurvivalTable } from '../../market/table.js';
import type { MarketSource } from '../markets/compile.js';
import type { InputOf, ResultOf, TableSource } from './jobs.js';
import { Pool } from './thread-pool.js';
import type { Settings } from '../settings.js';

/** A table up to this size is sent with every job: copying it is cheaper than asking first. */
const SMALL_TABLE_BYTES = 256 * 1024;

/** A table, or an inline market that is too large to compile on the event loop. */
export type Subject = SurvivalTable | { market: MarketSource };

/** A pool for each kind of work, so that no search, upload or huge auction holds up a cache miss. */
export class Workers {
  readonly pools: Readonly<Record<'tables' | 'auctions' | 'searches' | 'uploads', Pool>>;

  constructor({ exactThreads, exactQueue }: Pick<Settings, 'exactThreads' | 'exactQueue'>) {
    this.pools = {
      tables: new Pool({ work: 'segments to compile', threads: 2, readyThreads: 1, queue: 4_096 }),
      auctions: new Pool({ work: 'large auctions', threads: 2, readyThreads: 1, queue: 512 }),
      searches: new Pool({
        work: 'exact searches',
        threads: exactThreads,
        readyThreads: exactThreads,
        queue: exactQueue,
        niceness: 5,
      }),
      uploads: new Pool({ work: 'uploads', threads: 1, readyThreads: 1, queue: 256 }),
    };
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.close()));
  }
}

/** Runs a job that needs a table. A large one is sent only if the thread turns out not to have it. */
export async function runOn<Job extends 'select' | 'revenue'>(
  pool: Pool,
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
