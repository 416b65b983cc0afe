// Says why a value fails its schema. It runs only after the compiled check has said that it does.
import { invalid, limitText, quote, type BidsieveError } from '../errors.js';
import { didYouMean } from './suggest.js';

/** The part of JSON Schema that our schemas use. */
export interface JsonSchema {
  readonly type?: string;
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
  readonly anyOf?: readonly JsonSchema[];
  readonly minimum?: number;
  readonly exclusiveMinimum?: number;
  readonly maximum?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly items?: JsonSchema;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: JsonSchema | boolean;
  readonly propertyNames?: JsonSchema;
  readonly maxProperties?: number;
}

export interface FieldError {
  readonly code: 'invalid_field' | 'missing_field' | 'unknown_field' | 'limit_exceeded';
  /** From the whole value down to the invalid field. */
  readonly path: (string | number)[];
  readonly found: string;
  readonly expected: string;
}

const PLAIN_NAME = /^[A-Za-z_][\w-]{0,59}$/;

export function validationError(
  { code, path, found, expected }: FieldError,
  rootName: string,
): BidsieveError {
  const steps = path.map((step) =>
    typeof step === 'string' && PLAIN_NAME.test(step) ? `.${step}` : `[${quote(step)}]`,
  );
  const field = steps[0]?.startsWith('.') ? steps.join('').slice(1) : rootName + steps.join('');
  return invalid(code, field, found, expected);
}

export function findFieldError(schema: JsonSchema, value: unknown): FieldError | undefined {
  const type = typeOf(value);
  const branch = branchFor(schema, type);
  if (!branch) return wrongValue(schema, value);
  const choices = choicesOf(branch);
  if (choices) return choices.includes(value) ? undefined : wrongValue(schema, value);
  if (type === 'number') return isInRange(branch, value as number) ? undefined : wrongValue(schema, value);
  if (type === 'string') return stringError(branch, value as string);
  if (type === 'array') return arrayError(branch, value as unknown[]);
  return type === 'object' ? objectError(branch, value as Record<string, unknown>) : undefined;
}

/** The schema, or that one of its alternatives, which takes values of this JSON type. */
export function branchFor(schema: JsonSchema, type: string): JsonSchema | undefined {
  if (schema.anyOf) return schema.anyOf.find((branch) => branchFor(branch, type));
  if (schema.type) return (schema.type === 'integer' ? 'number' : schema.type) === type ? schema : undefined;
  return choicesOf(schema)?.some((choice) => typeOf(choice) === type) === false ? undefined : schema;
}

/** The schema of an object's field, or undefined where the object may not have it. */
export function fieldSchema(schema: JsonSchema, name: string): JsonSchema | undefined {
  const { properties = {}, additionalProperties = true } = schema;
  if (Object.hasOwn(properties, name)) return properties[name];
  if (typeof additionalProperties === 'object') return additionalProperties;
  return additionalProperties ? {} : undefined;
}

export function unknownField(schema: JsonSchema, name: string): FieldError {
  const names = Object.keys(schema.properties ?? {});
  const expected = names.length > 0 ? `one of ${names.join(', ')}${didYouMean(name, names)}` : 'none';
  return { code: 'unknown_field', path: [name], found: 'an unknown field', expected };
}

export function missingField(schema: JsonSchema, name: string): FieldError {
  const expected = describe(fieldSchema(schema, name) ?? {});
  return { code: 'missing_field', path: [name], found: 'nothing', expected };
}

export function pastLimit(found: string, expected: string): FieldError {
  return { code: 'limit_exceeded', path: [], found, expected };
}

/** What a schema takes, in words. */
export function describe(schema: JsonSchema): string {
  if (schema.anyOf) return schema.anyOf.map(describe).join(', or ');
  const choices = choicesOf(schema)?.map(quote);
  if (choices) return choices.length > 1 ? `one of ${choices.join(', ')}` : choices[0];
  switch (schema.type) {
    case 'integer':
      return `a whole number${describeRange(schema)}`;
    case 'number':
      return `a number${describeRange(schema)}`;
    case 'string':
      return `a string${describeSize(schema.minLength, schema.maxLength, 'character')}`;
    case 'array':
      return `an array${describeSize(schema.minItems, schema.maxItems, 'item')}`;
    case 'object':
      return schema.required?.length ? `an object with ${schema.required.join(', ')}` : 'an object';
    case 'boolean':
      return 'true or false';
    default:
      return schema.type ?? 'a value';
  }
}

function describeRange({ minimum, exclusiveMinimum, maximum }: JsonSchema): string {
  const top = maximum === undefined ? undefined : limitText(maximum);
  if (exclusiveMinimum !== undefined) return ` above ${exclusiveMinimum}${top ? ` and at most ${top}` : ''}`;
  if (minimum === undefined) return top === undefined ? '' : ` of at most ${top}`;
  return top === undefined ? ` of at least ${minimum}` : ` from ${minimum} to ${top}`;
}

function describeSize(least: number | undefined, most: number | undefined, unit: string): string {
  if (most !== undefined) return least ? ` of ${least} to ${most} ${unit}s` : ` of at most ${most} ${unit}s`;
  return least ? ` of at least ${least} ${unit}${least > 1 ? 's' : ''}` : '';
}

function typeOf(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

function choicesOf(schema: JsonSchema): readonly unknown[] | undefined {
  if (schema.const !== undefined) return [schema.const];
  return schema.enum;
}

function wrongValue(schema: JsonSchema, value: unknown): FieldError {
  const hint = typeof value === 'string' ? hintFor(schema, value) : '';
  return { code: 'invalid_field', path: [], found: quote(value), expected: describe(schema) + hint };
}

function hintFor(schema: JsonSchema, text: string): string {
  const isQuotedNumber = text.trim() !== '' && Number.isFinite(Number(text)) && branchFor(schema, 'number');
  const isQuotedBoolean = (text === 'true' || text === 'false') && branchFor(schema, 'boolean');
  if (!branchFor(schema, 'string') && (isQuotedNumber || isQuotedBoolean)) return ', without quotes';
  const names = choicesOf(branchFor(schema, 'string') ?? {})?.filter((name) => typeof name === 'string');
  return didYouMean(text, names ?? []);
}

function isInRange(schema: JsonSchema, value: number): boolean {
  const { minimum = -Infinity, exclusiveMinimum = -Infinity, maximum = Infinity } = schema;
  const isOfType = schema.type === 'integer' ? Number.isInteger(value) : Number.isFinite(value);
  return !schema.type || (isOfType && value >= minimum && value > exclusiveMinimum && value <= maximum);
}

function stringError(schema: JsonSchema, text: string): FieldError | undefined {
  if (text.length < (schema.minLength ?? 0)) return wrongValue(schema, text);
  const most = schema.maxLength ?? Infinity;
  if (text.length <= most) return undefined;
  let characters = 0;
  for (let i = 0; i < text.length; i += (text.codePointAt(i) ?? 0) > 0xffff ? 2 : 1) characters++;
  return characters > most ? pastLimit(`a string of ${characters} characters`, describe(schema)) : undefined;
}

function arrayError(schema: JsonSchema, items: unknown[]): FieldError | undefined {
  if (items.length < (schema.minItems ?? 0)) return wrongValue(schema, items);
  if (items.length > (schema.maxItems ?? Infinity)) return pastLimit(quote(items), describe(schema));
  if (!schema.items) return undefined;
  for (let index = 0; index < items.length; index++) {
    const error = findFieldError(schema.items, items[index]);
    if (error) return under(index, error);
  }
  return undefined;
}

function objectError(schema: JsonSchema, object: Record<string, unknown>): FieldError | undefined {
  const names = Object.keys(object);
  const { maxProperties = Infinity, propertyNames, required = [] } = schema;
  if (names.length > maxProperties) return pastLimit(`${names.length} keys`, `at most ${maxProperties}`);

  // A misspelt field is reported before the missing one that it was meant to be.
  for (const name of names) {
    const field = fieldSchema(schema, name);
    if (!field) return unknownField(schema, name);
    if (object[name] === undefined && schema.properties) continue;
    const keyError = propertyNames && findFieldError(propertyNames, name);
    if (keyError) return { ...keyError, found: `${keyError.found} as a key` };
    const error = findFieldError(field, object[name]);
    if (error) return under(name, error);
  }
  const missing = required.find((name) => object[name] === undefined);
  return missing === undefined ? undefined : missingField(schema, missing);
}

/** Prefixes the error's path with the field or item in which it was found. */
export function under(step: string | number, error: FieldError): FieldError {
  error.path.unshift(step);
  return error;
}
