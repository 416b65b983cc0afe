// The flags of `serve`. Each is also a variable: `--cache-mb` is BIDSIEVE_CACHE_MB.
import { InvalidArgumentError } from 'commander';
import {
  DEFAULT_OPENRTB_SETTINGS,
  parseCurrency,
  parseFeatures,
  parseRates,
  parseSegmentBy,
} from '../../openrtb/settings.js';
import { DEFAULT_SETTINGS } from '../../service/settings.js';
import { decimalFlag, wholeFlag } from '../flag-values.js';

export interface Flag<Value> {
  readonly group: string;
  /** What help calls the value. A switch has none. */
  readonly argument?: string;
  readonly help: string;
  readonly initial: Value;
  /** Throws an InvalidArgumentError that says what was expected, or a BidsieveError that says it all. */
  readonly read: (text: string) => Value;
  /** Its value appears in no message. */
  readonly isSecret?: boolean;
}

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const HOUR_MS = 3_600_000;

const share = decimalFlag((value) => value <= 1, 'a number from 0 to 1');

function flag<Value>(
  group: string,
  argument: string | undefined,
  help: string,
  initial: Value,
  read: (text: string) => Value,
): Flag<Value> {
  return { group, argument, help, initial, read };
}

function secret(help: string): Flag<string | undefined> {
  const token = matching(/^[\x21-\x7e]+$/, 'ASCII letters, digits and punctuation, with no spaces');
  return { ...flag<string | undefined>('Access', 'token', help, undefined, token), isSecret: true };
}

function matching(pattern: RegExp, expected: string): (text: string) => string {
  return (text) => {
    if (pattern.test(text.trim())) return text.trim();
    throw new InvalidArgumentError(`Expected ${expected}.`);
  };
}

function onOrOff(text: string): boolean {
  return /^(true|1|yes|on)$/i.test(matching(/^(true|1|yes|on|false|0|no|off)$/i, 'true or false')(text));
}

const host = (text: string): string =>
  matching(/^\[?[\w.:%-]+\]?$/, 'a host name or an IP address')(text).replace(/^\[|\]$/g, '');
const logLevel = (text: string): string =>
  matching(new RegExp(`^(${LOG_LEVELS.join('|')})$`), `one of ${LOG_LEVELS.join(', ')}`)(text.toLowerCase());

const defaults = { ...DEFAULT_SETTINGS, ...DEFAULT_OPENRTB_SETTINGS };

// prettier-ignore
export const FLAGS = {
  port: flag('Server', 'port', 'port to listen on; 0 takes any that is free', 3000, wholeFlag(0, 65_535)),
  host: flag('Server', 'address', 'address to listen on', '127.0.0.1', host),
  demo: flag('Server', undefined, 'serve a simulated exchange from a throwaway store', false, onOrOff),
  workers: flag('Server', 'n', 'processes that share the port; use one for each core', 1, wholeFlag(1, 256)),
  logLevel: flag('Server', 'level', `${LOG_LEVELS.join(', ')}; debug logs every request`, 'info', logLevel),

  token: secret('bearer token for every route but the probes and the docs'),
  readToken: secret('a second, read-only token, for callers that only select'),
  allowAnonymous: flag('Access', undefined, 'listen beyond loopback with no token', false, onOrOff),

  exploreRate: flag('Learning', 'share', 'share of auctions on learned segments that try little-known bidders', defaults.exploreRate, share),
  holdoutRate: flag('Learning', 'share', 'share of auctions that invite every eligible bidder, as a control group', defaults.holdoutRate, share),
  maxLearnedSegments: flag('Learning', 'n', 'once this many segments are learned, observations add no new ones', defaults.maxLearnedSegments, wholeFlag(1, 1e9)),

  segmentBy: flag('OpenRTB', 'fields', 'the request fields that name an imp’s segment, or none', defaults.segmentBy, parseSegmentBy),
  features: flag('OpenRTB', 'names', 'the features taken from a bid request, or none', defaults.features, parseFeatures),
  currency: flag('OpenRTB', 'code', 'the currency of every market', defaults.currency, parseCurrency),
  rates: flag('OpenRTB', 'rates', 'what other currencies are worth in --currency, as EUR=1.08,GBP=1.27', defaults.rates, parseRates),

  cacheMb: flag('Limits', 'MiB', 'memory for compiled tables, in each process', defaults.cacheMb, wholeFlag(1, 1e6)),
  exactThreads: flag('Limits', 'n', 'exact searches that run at once, in each process', defaults.exactThreads, wholeFlag(1, 64)),
  exactQueue: flag('Limits', 'n', 'exact searches that may wait; more get a 503', defaults.exactQueue, wholeFlag(0, 10_000)),
  maxDelayMs: flag('Limits', 'ms', 'answer 503 to requests that have queued this long; 0 never does', defaults.maxDelayMs, wholeFlag(0, HOUR_MS)),
  requestTimeoutMs: flag('Limits', 'ms', 'time that a client has to send a whole request', defaults.requestTimeoutMs, wholeFlag(1, HOUR_MS)),
  drainMs: flag('Limits', 'ms', 'on a stop, how long /readyz fails before the port closes', 100, wholeFlag(0, HOUR_MS)),
};

export type FlagName = keyof typeof FLAGS;
export type FlagValues = { [Name in FlagName]: (typeof FLAGS)[Name]['initial'] };

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

export function variableOf(name: string): string {
  return `BIDSIEVE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}
