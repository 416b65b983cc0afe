// Context only refines a choice, so a field of the wrong type is absent here, and never an error that quotes it.
import { isObject } from '../request/fields.js';

export type Loose = Readonly<Record<string, unknown>>;

const NOTHING: Loose = {};
/** Longer than any real user agent. */
const MAX_TEXT_LENGTH = 512;

export const objectIn = (value: unknown): Loose => (isObject(value) ? value : NOTHING);
export const listIn = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);
export const textIn = (value: unknown): string =>
  typeof value === 'string' ? value.slice(0, MAX_TEXT_LENGTH).trim() : '';

/** A flag or a code, which some senders write as `"1"` or `true`. 0 where there is none. */
export const codeIn = (value: unknown): number => (typeof value === 'object' ? 0 : Number(value) || 0);
