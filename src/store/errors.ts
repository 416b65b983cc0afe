import { BidsieveError } from '../errors.js';

/** The version of everything that bidsieve stores or exports. */
export const FORMAT = 1;

/** Hears what an operator should know, when there is no request to fail. */
export type Warn = (message: string) => void;

export function unavailable(message: string): BidsieveError {
  return new BidsieveError('store_unavailable', message, 503);
}

export function damaged(what: string, fix: string): BidsieveError {
  return new BidsieveError('store_damaged', `${what} is damaged. ${fix}`, 503);
}

export function tooNew(what: string, format: number): BidsieveError {
  return new BidsieveError(
    'store_too_new',
    `${what} has format version ${format}, and this bidsieve reads version ${FORMAT}. Upgrade bidsieve.`,
    503,
  );
}

/** Whether the error is about data that a later release wrote: a record, or the evidence inside one. */
export function isTooNew(error: unknown): error is BidsieveError {
  return error instanceof BidsieveError && ['store_too_new', 'newer_evidence'].includes(error.code);
}

export const RESTORE = 'Restore a backup into an empty store with "bidsieve import".';

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A connection that failed on every address of a host has a code but no message.
  return error.message || ((error as NodeJS.ErrnoException).code ?? error.name);
}
