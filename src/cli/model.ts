import { Command } from 'commander';
import { printable } from '../errors.js';
import { counted } from '../logs/report/counted.js';
import { readCatalog, type Version } from '../store/versions/catalog.js';
import { rollBack } from '../store/versions/rollback.js';
import { addStoreOptions, withExistingStore, type StoreOptions } from './store-options.js';

export const command = new Command('model')
  .summary('list the kept versions of the model, or go back to one')
  .description('The store keeps recent versions of all that has been learned. Servers can keep running.')
  .addHelpText(
    'after',
    `
Examples:
  bidsieve model versions --data ./bidsieve-data
  bidsieve model rollback 12 --redis redis://localhost:6379`,
  );

addStoreOptions(command.command('versions'))
  .description('list the versions, oldest first')
  .action((options: StoreOptions) =>
    withExistingStore(options, async ({ keyValue, name }) => {
      const { versions } = await readCatalog(keyValue);
      for (const version of versions) console.log(`${version.id}  ${describe(version)}`);
      if (versions.length === 0) console.log(printable(`No version is kept in ${name} yet.`));
    }),
  );

addStoreOptions(command.command('rollback'))
  .description('put a version in place of all that has been learned; stored markets stay')
  .argument('<id>', 'as "versions" gives it')
  .action((id: string, options: StoreOptions) =>
    withExistingStore(options, async ({ keyValue }) => {
      const { restored, undo } = await rollBack(keyValue, id);
      console.log(`Went back to version ${restored.id}, of ${describe(restored)}.`);
      if (undo !== undefined) console.log(`To undo this, go back to version ${undo}.`);
    }),
  );

function describe({ keptAt, before, auctions, segments }: Version): string {
  const occasion = before === 'schedule' ? '' : `, before the ${before.replace('-', ' ')}`;
  return `${new Date(keptAt).toISOString()}${occasion}: ${counted(auctions, 'auction')} in ${counted(segments, 'segment')}`;
}
