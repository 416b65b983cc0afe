import { Command } from 'commander';
import t from 'tap';
import { addLogOptions } from '#dist/cli/log-options.js';

const flagsOf = (...args) => addLogOptions(new Command()).parse(args, { from: 'user' }).opts();

t.test('--features and --signals take lists, which may be repeated or none', async (t) => {
  t.strictSame(flagsOf('--features', 'a, b', '--features', 'c', '--signals', 'none'), {
    features: ['a', 'b', 'c'],
    signals: [],
  });
  t.throws(() => flagsOf('--features', 'a,A'), /--features: found "a,A"/);
  t.throws(() => flagsOf('--signals', 'a,'), /--signals: found "a,"/);
});
