import { BlockList, isIP } from 'node:net';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { BidsieveError, quote } from '../../errors.js';
import type { Address } from '../../http/server.js';
import { openRtbSettings } from '../../openrtb/settings.js';
import type { Settings } from '../../service/settings.js';
import type { StoreLocation } from '../../store/open.js';
import { didYouMean } from '../../validation/suggest.js';
import { storeLocation, type StoreOptions } from '../store-options.js';
import { flagOf, FLAGS, variableOf, type Flag, type FlagName, type FlagValues } from './flags.js';

/** All that `serve` was told. Plain data, which the processes of `--workers` are sent. */
export interface ServeConfig extends Address, Pick<FlagValues, 'demo' | 'workers' | 'logLevel' | 'drainMs'> {
  readonly location: StoreLocation;
  readonly settings: Settings;
}

/** The flags as typed: commander would stop at the first error, so they are read here. */
export type GivenFlags = Partial<Record<FlagName, string | true>> & StoreOptions;

const PREFIX = 'BIDSIEVE_';
const flags = Object.entries(FLAGS) as [FlagName, Flag<unknown>][];

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function addServeFlags(command: Command): Command {
  for (const [name, { group, argument, help, initial }] of flags) {
    const shown = typeof initial === 'number' || typeof initial === 'string' || Array.isArray(initial);
    const notes = `${shown ? `default: ${String(initial)}, ` : ''}env: ${variableOf(name)}`;
    const usage = argument ? `${flagOf(name)} <${argument}>` : flagOf(name);
    command.addOption(new Option(usage, `${help} (${notes})`).helpGroup(`${group}:`));
  }
  return command;
}

/** Reads flags, then variables, then defaults. It throws one error that lists all that is wrong. */
export function readConfig(given: GivenFlags, env: NodeJS.ProcessEnv): ServeConfig {
  const errors: string[] = [];
  const attempt = <Value>(read: () => Value): Value | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof BidsieveError)) throw error;
      errors.push(error.message);
      return undefined;
    }
  };

  const values = Object.fromEntries(
    flags.map(([name, flag]) => [
      name,
      attempt(() => readFlag(name, flag, given[name], env)) ?? flag.initial,
    ]),
  ) as FlagValues;
  const {
    port,
    host,
    demo,
    workers,
    logLevel,
    drainMs,
    allowAnonymous,
    segmentBy,
    features,
    currency,
    rates,
    ...rest
  } = values;
  const openrtb = attempt(() => openRtbSettings({ segmentBy, features, currency, rates }));
  // The demo's own folder takes the place of this later.
  const location = demo ? { data: '' } : attempt(() => storeLocation(given));

  const { token, readToken } = values;
  if (readToken !== undefined && (token === undefined || token === readToken)) {
    errors.push(
      `--read-token: found ${token ? 'the same as --token' : 'no --token'}, expected another in --token, to guard writes`,
    );
  }
  if (token === undefined && !allowAnonymous && !isLoopback(host)) {
    errors.push(
      `--host: found ${quote(host)} with no --token, which lets anyone who can reach it change your markets. ` +
        'Set --token (BIDSIEVE_TOKEN), or --allow-anonymous on a network that you trust.',
    );
  }
  if (errors.length > 0 || !openrtb || !location) {
    const list = `${errors.length} settings are wrong:${errors.map((error) => `\n  ${error}`).join('')}`;
    throw new BidsieveError('invalid_setting', errors.length === 1 ? errors[0] : list);
  }
  return { port, host, demo, workers, logLevel, drainMs, location, settings: { ...rest, openrtb } };
}

/** A warning for each variable that looks like one of ours misspelt. Others may be there for a reason. */
export function misspeltVariables(env: NodeJS.ProcessEnv): string[] {
  const known = [...Object.keys(FLAGS), 'data', 'redis'].map((name) => variableOf(name).slice(PREFIX.length));
  return Object.keys(env).flatMap((variable) => {
    const name = variable.slice(PREFIX.length);
    const hint = variable.startsWith(PREFIX) && !known.includes(name) ? didYouMean(name, known) : '';
    return hint ? [`${variable} is no setting, and is ignored${hint.replace('"', `"${PREFIX}`)}`] : [];
  });
}

function readFlag(
  name: FlagName,
  flag: Flag<unknown>,
  typed: string | true | undefined,
  env: NodeJS.ProcessEnv,
): unknown {
  // Compose files and shells leave a variable empty to mean that it is not set.
  const text = typed === undefined ? env[variableOf(name)] || undefined : String(typed);
  if (text === undefined) return undefined;
  const source = typed === undefined ? variableOf(name) : flagOf(name);
  try {
    return flag.read(text);
  } catch (error) {
    if (error instanceof BidsieveError)
      throw new BidsieveError(error.code, error.message.replace(flagOf(name), source));
    if (!(error instanceof InvalidArgumentError)) throw error;
    const found = flag.isSecret && text !== '' ? 'other characters' : quote(text);
    const expected = error.message.replace(/^Expected |\.$/g, '');
    throw new BidsieveError('invalid_setting', `${source}: found ${found}, expected ${expected}`);
  }
}

function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family === 0
    ? host.toLowerCase() === 'localhost'
    : loopback.check(host, family === 6 ? 'ipv6' : 'ipv4');
}
