import { Option, type Command } from 'commander';
import { BidsieveError } from '../errors.js';
import { openExisting, type Store, type StoreLocation } from '../store/open.js';

const DEFAULT_DATA = './bidsieve-data';

export interface StoreOptions {
  readonly data?: string;
  readonly redis?: string;
}

/** Adds `--data` and `--redis`. Either flag overrides the other's variable. */
export function addStoreOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--data <dir>', `folder of the embedded store (default: ${DEFAULT_DATA})`).env(
        'BIDSIEVE_DATA',
      ),
    )
    .addOption(
      new Option('--redis <url>', 'use this Redis, as redis://host:6379, instead').env('BIDSIEVE_REDIS'),
    )
    .hook('preAction', () => {
      for (const [name, other] of [
        ['data', 'redis'],
        ['redis', 'data'],
      ]) {
        if (command.getOptionValueSource(name) !== 'env') continue;
        const overridden = command.getOptionValueSource(other) === 'cli';
        if (overridden || command.getOptionValue(name) === '') command.setOptionValue(name, undefined);
      }
    });
}

export function storeLocation({ data, redis }: StoreOptions): StoreLocation {
  if (data !== undefined && redis !== undefined) {
    const message = 'found both --data (BIDSIEVE_DATA) and --redis (BIDSIEVE_REDIS), expected one store';
    throw new BidsieveError('invalid_setting', message);
  }
  if (data === '') throw new BidsieveError('invalid_setting', '--data: found nothing, expected a folder');
  return redis === undefined ? { data: data ?? DEFAULT_DATA } : { redis };
}

/** For a command that would mislead on the empty store of a mistyped folder or database. */
export async function withExistingStore(
  options: StoreOptions,
  work: (store: Store) => Promise<void>,
): Promise<void> {
  const store = await openExisting(storeLocation(options), (warning) => console.error(`warning: ${warning}`));
  try {
    await work(store);
  } finally {
    await store.close();
  }
}
