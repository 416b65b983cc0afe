import { invalid, limitText, quote, type BidsieveError } from '../../errors.js';
import { MAX_AMOUNT, MAX_ID_LENGTH } from '../../market/limits.js';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Far more than any real list of deals, sizes or bids holds. */
const MAX_ITEMS = 100_000;

export const AN_ID = `an id of 1 to ${MAX_ID_LENGTH} characters`;

export function isId(value: unknown): value is string {
  if (typeof value !== 'string' || value === '') return false;
  // The limit counts characters, and one character may take two UTF-16 units.
  return (
    value.length <= MAX_ID_LENGTH || (value.length <= 2 * MAX_ID_LENGTH && [...value].length <= MAX_ID_LENGTH)
  );
}

/**
 * One object of an OpenRTB message. A field is checked when it is read, so the many that we have no use for
 * cost nothing and can hold anything. `null` counts as absent, which is how many encoders write absence.
 */
export class Fields {
  readonly values: Record<string, unknown>;
  readonly #parent: Fields | undefined;
  readonly #name: string;
  readonly #index: number | undefined;

  /** An empty `name` is the body itself, whose fields go by their bare names. */
  constructor(value: unknown, name: string, parent?: Fields, index?: number) {
    this.#parent = parent;
    this.#name = name;
    this.#index = index;
    if (!isObject(value)) {
      // Text in the place of a device would be its user agent or its address.
      const found =
        typeof value === 'string' && (name === 'device' || name === 'geo') ? 'text' : quote(value);
      throw invalid('invalid_openrtb', this.path || 'body', found, 'an object');
    }
    this.values = value;
  }

  /** Built only for a message, never on the way to an answer. */
  get path(): string {
    const path = this.#parent?.pathOf(this.#name) ?? this.#name;
    return this.#index === undefined ? path : `${path}[${this.#index}]`;
  }

  pathOf(name: string): string {
    const { path } = this;
    return path === '' ? name : `${path}.${name}`;
  }

  error(name: string, expected: string, found = quote(this.values[name])): BidsieveError {
    return invalid('invalid_openrtb', this.pathOf(name), found, expected);
  }

  errorInKeys(found: string, expected: string): BidsieveError {
    return invalid('invalid_openrtb', this.path, found, expected);
  }

  /** For a field that must be there: `fields.string('id') ?? fields.missing('id', 'a string')`. */
  missing(name: string, expected: string): never {
    throw this.error(name, expected);
  }

  has(name: string): boolean {
    return this.#get(name) !== undefined;
  }

  object(name: string): Fields | undefined {
    const value = this.#get(name);
    return value === undefined ? undefined : new Fields(value, name, this);
  }

  objects(name: string, limit = MAX_ITEMS): Fields[] {
    return this.#array(name, limit)?.map((item, index) => new Fields(item, name, this, index)) ?? [];
  }

  ids(name: string, limit: number): string[] | undefined {
    return this.#array(name, limit)?.map((item, index) => {
      if (isId(item)) return item;
      throw this.error(`${name}[${index}]`, AN_ID, quote(item));
    });
  }

  /** An empty string counts as absent too. */
  string(name: string): string | undefined {
    const value = this.#get(name);
    if (value === undefined || typeof value === 'string') return value || undefined;
    throw this.error(name, 'a string');
  }

  id(name: string): string | undefined {
    const value = this.string(name);
    if (value === undefined || isId(value)) return value;
    throw this.error(name, AN_ID);
  }

  integer(name: string): number | undefined {
    const value = this.#get(name);
    if (value === undefined || Number.isInteger(value)) return value as number | undefined;
    throw this.error(name, 'an integer');
  }

  flag(name: string): boolean {
    const value = this.#get(name) ?? 0;
    if (value === 0 || value === 1) return value === 1;
    throw this.error(name, '0 or 1');
  }

  amount(name: string): number | undefined {
    const value = this.#get(name);
    if (value === undefined || (typeof value === 'number' && value >= 0 && value <= MAX_AMOUNT)) return value;
    throw this.error(name, `a number from 0 to ${limitText(MAX_AMOUNT)}`);
  }

  #get(name: string): unknown {
    return this.values[name] ?? undefined;
  }

  #array(name: string, limit: number): unknown[] | undefined {
    const value = this.#get(name);
    if (value === undefined) return undefined;
    if (!Array.isArray(value)) throw this.error(name, 'an array');
    if (value.length > limit) throw this.error(name, `at most ${limit}`);
    return value as unknown[];
  }
}
