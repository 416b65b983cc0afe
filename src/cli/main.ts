#!/usr/bin/env node
import { Command } from 'commander';
import { BidsieveError } from '../errors.js';
import { VERSION } from '../version.js';

const COMMANDS = ['serve', 'learn', 'replay', 'simulate', 'export', 'import'];

const program = new Command('bidsieve')
  .description('Tells an ad exchange which bidders to call, and with what reserve.')
  .version(VERSION);

// Only the command that was asked for is loaded: `learn` need not wait for the HTTP stack.
const requested = COMMANDS.filter((name) => name === process.argv[2]);
for (const name of requested.length > 0 ? requested : COMMANDS) {
  const { command } = (await import(`./${name}.js`)) as { command: Command };
  program.addCommand(command.showHelpAfterError(`Run "bidsieve ${name} --help" for its options.`));
}

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof BidsieveError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
