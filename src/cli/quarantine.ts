import { Command } from 'commander';
import { BidsieveError, printable, quoteSome } from '../errors.js';
import { counted } from '../logs/report/counted.js';
import type { HeldEntry } from '../observations/quarantine/held.js';
import {
  decide,
  decideAll,
  inspectHeld,
  listHeld,
  type Decision,
} from '../observations/quarantine/review.js';
import { addStoreOptions, withExistingStore, type StoreOptions } from './store-options.js';

const ENTRIES_A_READ = 1_000;

export const command = new Command('quarantine')
  .summary('list, release or discard auctions that were held')
  .description(
    'Reported auctions whose prices are far off the known scale are held, and not learned. Servers can keep running.',
  )
  .addHelpText(
    'after',
    `
Examples:
  bidsieve quarantine list --data ./bidsieve-data
  bidsieve quarantine discard --all --redis redis://localhost:6379`,
  );

addStoreOptions(command.command('list'))
  .description('list the entries, oldest first')
  .action((options: StoreOptions) =>
    withExistingStore(options, async ({ keyValue, name }) => {
      for (let after: string | undefined; ;) {
        const { entries, next, auctions } = await listHeld(keyValue, { limit: ENTRIES_A_READ, after });
        for (const entry of entries) console.log(describe(entry));
        after = next;
        if (!after)
          return console.log(printable(`The quarantine of ${name} holds ${counted(auctions, 'auction')}.`));
      }
    }),
  );

addStoreOptions(command.command('show'))
  .description('print the auctions of an entry as JSON lines, which "bidsieve learn" reads')
  .argument('<id>', 'as "list" gives it')
  .action((id: string, options: StoreOptions) =>
    withExistingStore(options, async ({ keyValue }) => {
      const { auctions } = await inspectHeld(keyValue, id);
      for (const auction of auctions) console.log(printable(JSON.stringify(auction)));
    }),
  );

addDecision('release', 'have the auctions learned as they are', 'Released', ' A running server learns them.');
addDecision('discard', 'remove the auctions for good', 'Discarded', '');

function addDecision(decision: Decision, description: string, done: string, outlook: string): void {
  addStoreOptions(command.command(decision))
    .description(description)
    .argument('[id]', 'as "list" gives it')
    .option('--all', 'every entry')
    .action((id: string | undefined, options: StoreOptions & { all?: boolean }) => {
      if ((id === undefined) === (options.all === undefined)) {
        const found = id === undefined ? 'neither an id nor' : 'both an id and';
        throw new BidsieveError('invalid_setting', `found ${found} --all, expected one of them`);
      }
      return withExistingStore(options, async ({ keyValue }) => {
        const { auctions } = await (id === undefined
          ? decideAll(keyValue, decision)
          : decide(keyValue, id, decision));
        console.log(`${done} ${counted(auctions, 'auction')}.${auctions > 0 ? outlook : ''}`);
      });
    });
}

function describe({ id, heldAt, auctions, cause, ratio, segments = [], bidders = [] }: HeldEntry): string {
  const facts = [
    counted(auctions, 'auction'),
    cause && `${cause}, ${ratio} times the usual`,
    segments.length > 0 && `most in ${quoteSome(segments)}`,
    bidders.length > 0 && `most by ${quoteSome(bidders)}`,
  ];
  return printable(`${id}  ${new Date(heldAt).toISOString()}  ${facts.filter(Boolean).join('; ')}`);
}
