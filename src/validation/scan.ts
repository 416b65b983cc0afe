// JSON.parse turns 64 MiB of `[[[[` or `{},{},` into gigabytes before a schema can refuse it. This walks the
// bytes first, allocating nothing, and stops at the first thing of the wrong kind or past a limit.
import { BidsieveError } from '../errors.js';
import {
  branchFor,
  describe,
  findFieldError,
  missingField,
  pastLimit,
  under,
  unknownField,
  type FieldError,
  type JsonSchema,
} from './explain.js';

const MAX_DEPTH = 128;
/** About what parsing spends on each. */
const SCALAR_BYTES = 28;
const CONTAINER_BYTES = 64;
const FREE_KEY_BYTES = 96;
/** One character, written as two `\uXXXX`. */
const LONGEST_CHARACTER = 12;
const LONGEST_KEY_BYTES = 1_024;

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE, MINUS, NINE] = Buffer.from('"\\,: -9');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** A schema, arranged so that the walk needs no lookups. */
class Shape {
  readonly schema: JsonSchema;
  readonly takesNumber: boolean;
  /** A string of up to this many bytes is sure to be short enough. */
  readonly safeLength: number;
  readonly array: JsonSchema | undefined;
  readonly object: JsonSchema | undefined;
  /** The shape of an array's items, and of the values under keys that an object does not name. */
  readonly item: Shape;
  readonly rest: Shape | undefined;
  readonly fields: { name: string; key: Buffer; shape: Shape }[];
  /** One bit for each of `fields`. */
  readonly required: number;

  constructor(schema: JsonSchema, anything?: Shape) {
    const any = anything ?? this;
    this.schema = schema;
    this.takesNumber = branchFor(schema, 'number') !== undefined;
    const string = branchFor(schema, 'string');
    this.safeLength = string ? (string.maxLength ?? Infinity) : -1;
    this.array = branchFor(schema, 'array');
    this.object = branchFor(schema, 'object');
    this.item = this.array?.items ? new Shape(this.array.items, any) : any;
    const { properties = {}, additionalProperties: rest = true, required = [] } = this.object ?? {};
    this.rest = typeof rest === 'object' ? new Shape(rest, any) : rest ? any : undefined;
    this.fields = Object.entries(properties).map(([name, field]) => {
      return { name, key: Buffer.from(name), shape: new Shape(field, any) };
    });
    this.required = this.fields.reduce(
      (bits, { name }, i) => (required.includes(name) ? bits | (1 << i) : bits),
      0,
    );
  }
}

export interface Scan {
  readonly error: FieldError | undefined;
  /** The lengths of the arrays directly in the top object, by field. */
  readonly lengths: ReadonlyMap<string, number>;
}

/**
 * Prepares a scan for one schema. It finds only some errors, so the parsed value still needs its check.
 * It throws a 413 when parsing would need more than `memory` bytes.
 */
export function scanner(schema: JsonSchema): (bytes: Buffer, memory: number) => Scan {
  const shape = new Shape(schema, new Shape({}));
  return (bytes, memory) => {
    const walk = new Walk(bytes, memory);
    try {
      return { error: walk.value(shape, 0), lengths: walk.lengths };
    } catch (error) {
      // JSON.parse gives up no later than the walk did, and says why.
      if (error instanceof SyntaxError) return { error: undefined, lengths: new Map() };
      throw error;
    }
  };
}

class Walk {
  readonly lengths = new Map<string, number>();
  readonly #bytes: Buffer;
  #memory: number;
  #at = 0;
  #lastLength = 0;

  constructor(bytes: Buffer, memory: number) {
    this.#bytes = bytes;
    this.#memory = memory;
  }

  value(shape: Shape, depth: number): FieldError | undefined {
    const first = this.#peek();
    if (first !== OPEN_ARRAY && first !== OPEN_OBJECT) return this.#scalar(shape, first);
    if (depth === MAX_DEPTH) throw tooLarge(`nesting deeper than ${MAX_DEPTH} levels`, 'less');
    this.#spend(CONTAINER_BYTES);
    this.#at++;
    if (first === OPEN_ARRAY && shape.array) return this.#array(shape, shape.array, depth + 1);
    if (first === OPEN_OBJECT && shape.object) return this.#object(shape, shape.object, depth + 1);
    const found = first === OPEN_ARRAY ? 'an array' : 'an object';
    return { code: 'invalid_field', path: [], found, expected: describe(shape.schema) };
  }

  #scalar(shape: Shape, first: number): FieldError | undefined {
    const start = this.#at;
    this.#spend(SCALAR_BYTES);
    if (first === QUOTE) {
      const length = this.#skipString();
      if (length <= shape.safeLength) return undefined;
      if (shape.safeLength >= 0 && length > shape.safeLength * LONGEST_CHARACTER) {
        return pastLimit(`a string of more than ${shape.safeLength} characters`, describe(shape.schema));
      }
    } else {
      this.#skipWord();
      if (shape.takesNumber && first >= MINUS && first <= NINE) return undefined;
      if (shape.item === shape) return undefined;
    }
    return findFieldError(shape.schema, this.#parse(start, this.#at));
  }

  #array({ item }: Shape, schema: JsonSchema, depth: number): FieldError | undefined {
    const most = schema.maxItems ?? Infinity;
    let count = 0;
    for (; this.#hasMore(CLOSE_ARRAY, count); count++) {
      if (count === most) return pastLimit(`an array of more than ${most}`, describe(schema));
      const error = this.value(item, depth);
      if (error) return under(count, error);
    }
    this.#lastLength = count;
    return undefined;
  }

  #object({ fields, rest, required }: Shape, schema: JsonSchema, depth: number): FieldError | undefined {
    const most = schema.maxProperties ?? Infinity;
    let seen = 0;
    for (let count = 0; this.#hasMore(CLOSE_OBJECT, count); count++) {
      if (count === most) return pastLimit(`more than ${most} keys`, `at most ${most}`);
      if (this.#peek() !== QUOTE) throw new SyntaxError();
      const start = this.#at;
      this.#skipString();
      const end = this.#at;
      const index = this.#fieldIndex(fields, start, end);
      const shape = index < 0 ? rest : fields[index].shape;
      if (!shape) return unknownField(schema, this.#key(start, end));
      if (this.#peek() !== COLON) throw new SyntaxError();
      this.#at++;

      if (index < 0) this.#spend(FREE_KEY_BYTES);
      else seen |= 1 << index;
      const isListed = depth === 1 && index >= 0 && this.#peek() === OPEN_ARRAY;
      const error = this.value(shape, depth);
      if (error) return under(this.#key(start, end), error);
      if (isListed) this.lengths.set(fields[index].name, this.#lastLength);
    }
    const missing = required & ~seen;
    return missing ? missingField(schema, fields[31 - Math.clz32(missing & -missing)].name) : undefined;
  }

  /** Which of `fields` the quoted key between these offsets names, or -1. */
  #fieldIndex(fields: Shape['fields'], start: number, end: number): number {
    const bytes = this.#bytes;
    const length = end - start - 2;
    for (let index = 0; index < fields.length; index++) {
      const { key } = fields[index];
      if (key.length !== length) continue;
      let same = 0;
      while (same < length && key[same] === bytes[start + 1 + same]) same++;
      if (same === length) return index;
    }
    if (fields.length === 0) return -1;
    const unescaped = this.#key(start, end);
    return fields.findIndex(({ name }) => name === unescaped);
  }

  /** Steps over the comma before an item, or over the closing bracket. */
  #hasMore(close: number, count: number): boolean {
    const next = this.#peek();
    if (next !== close && count === 0) return true;
    if (next !== close && next !== COMMA) throw new SyntaxError();
    this.#at++;
    return next === COMMA;
  }

  /** The next byte that is not white space. */
  #peek(): number {
    const bytes = this.#bytes;
    for (let at = this.#at; at < bytes.length; at++) {
      if (bytes[at] > SPACE) return bytes[(this.#at = at)];
    }
    throw new SyntaxError();
  }

  /** Returns the length in bytes, less the quotes. One that is cut short may already be too long. */
  #skipString(): number {
    const bytes = this.#bytes;
    const start = this.#at + 1;
    let at = start;
    while (at < bytes.length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
    this.#at = at + 1;
    return at - start;
  }

  /** A number, `true`, `false` or `null`. */
  #skipWord(): void {
    const bytes = this.#bytes;
    let at = this.#at;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === COMMA || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT || byte <= SPACE) break;
    }
    this.#at = at;
  }

  /** A key too long to be a field's is cut short, since only a message will show it. */
  #key(start: number, end: number): string {
    if (end - start <= LONGEST_KEY_BYTES) return this.#parse(start, end) as string;
    return this.#bytes.toString('utf8', start + 1, start + LONGEST_KEY_BYTES);
  }

  #parse(start: number, end: number): unknown {
    return JSON.parse(this.#bytes.toString('utf8', start, end));
  }

  #spend(bytes: number): void {
    this.#memory -= bytes;
    if (this.#memory < 0)
      throw tooLarge('more values than this server has memory for', 'fewer in each request');
  }
}

function tooLarge(found: string, expected: string): BidsieveError {
  return new BidsieveError('body_too_large', `body: found ${found}, expected ${expected}`, 413);
}
