import { BidsieveError } from '../errors.js';

/** The version of the store's layout and of backups. */
export const FORMAT = 2;
export const OLDEST_FORMAT = 1;

/** Hears what an operator should know, when there is no request to fail. */
export type Warn = (message: string) => void;

export function unavailable(message: string): BidsieveError {
  return new BidsieveError('store_unavailable', message, 503);
}

export function damaged(what: string, fix: string): BidsieveError {
  return new BidsieveError('store_damaged', `${what} is damaged. ${fix}`, 503);
}

export function tooNew(what: string, format: number, readable = FORMAT): BidsieveError {
  return new BidsieveError(
    'store_too_new',
    `${what} has format version ${format}, and this bidsieve reads version ${readable}. Upgrade bidsieve.`,
    503,
  );
}

/** Whether the error is about data that a later release wrote: a record, or the evidence or model inside one. */
export function isTooNew(error: unknown): error is BidsieveError {
  return (
    error instanceof BidsieveError && ['store_too_new', 'newer_evidence', 'newer_model'].includes(error.code)
  );
}

export function damagedModel(): BidsieveError {
  return new BidsieveError(
    'damaged_model',
    'The model is damaged. Import a backup, or DELETE the segment "*", which removes the model, to learn afresh.',
    503,
  );
}

export function isDamagedModel(error: unknown): boolean {
  return error instanceof BidsieveError && error.code === 'damaged_model';
}

export const RESTORE = 'Restore a backup into an empty store with "bidsieve import".';

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A connection that failed on every address of a host has a code but no message.
  return error.message || ((error as NodeJS.ErrnoException).code ?? error.name);
}
