#!/usr/bin/env node
import { inspect } from 'node:util';
import { Command, type OutputConfiguration } from 'commander';
import { BidsieveError, printableLines } from '../errors.js';
import { VERSION } from '../version.js';

const COMMANDS = ['serve', 'learn', 'replay', 'simulate', 'export', 'import', 'quarantine', 'model'];

// Commander's errors repeat what was typed.
const output: OutputConfiguration = { outputError: (text, write) => write(printableLines(text)) };

const program = new Command('bidsieve')
  .configureOutput(output)
  .description('Tells an ad exchange which bidders to call, and with what reserve.')
  .version(VERSION);

// Only the command that was asked for is loaded: `learn` need not wait for the HTTP stack.
const requested = COMMANDS.filter((name) => name === process.argv[2]);
for (const name of requested.length > 0 ? requested : COMMANDS) {
  const { command } = (await import(`./${name}.js`)) as { command: Command };
  for (const one of [command, ...command.commands]) {
    const words = one === command ? name : `${name} ${one.name()}`;
    one.configureOutput(output).showHelpAfterError(`Run "bidsieve ${words} --help" for its options.`);
  }
  program.addCommand(command);
}

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof BidsieveError)) {
    console.error(printableLines(inspect(error)));
    // Whatever the command left open would keep the process alive.
    process.exit(1);
  }
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
