import { Command } from 'commander';
import t from 'tap';
import { addStoreOptions, storeLocation } from '#dist/cli/store-options.js';

function locate(args, variables = {}) {
  delete process.env.BIDSIEVE_DATA;
  delete process.env.BIDSIEVE_REDIS;
  Object.assign(process.env, variables);
  let location;
  addStoreOptions(new Command())
    .action((options) => (location = storeLocation(options)))
    .parse(args, { from: 'user' });
  return location;
}

t.test('a flag wins over either variable, and a variable over the default', async (t) => {
  t.strictSame(locate([]), { data: './bidsieve-data' });
  t.strictSame(locate([], { BIDSIEVE_REDIS: 'url' }), { redis: 'url' });
  t.strictSame(locate([], { BIDSIEVE_REDIS: '', BIDSIEVE_DATA: 'dir' }), { data: 'dir' });
  t.strictSame(locate(['--data', 'dir'], { BIDSIEVE_REDIS: 'url' }), { data: 'dir' });
  t.strictSame(locate(['--redis', 'url'], { BIDSIEVE_DATA: 'dir' }), { redis: 'url' });
});

t.test('two stores, or an empty folder name, are refused', async (t) => {
  t.throws(() => locate(['--data', 'dir', '--redis', 'url']), /expected one store/);
  t.throws(() => locate([], { BIDSIEVE_DATA: 'dir', BIDSIEVE_REDIS: 'url' }), /expected one store/);
  t.throws(() => locate(['--data', '']), /expected a folder/);
});
