import type { Static, TSchema } from 'typebox';
import { Compile } from 'typebox/schema';
import { findFieldError, validationError, type JsonSchema } from './explain.js';

/**
 * Compiles a schema into a function that returns a valid value unchanged, and otherwise throws an error
 * that names the field, what was found and what was expected. `rootName` is what to call the whole value.
 */
export function checker<Schema extends TSchema>(
  schema: Schema,
  rootName = 'request',
): (value: unknown) => Static<Schema> {
  const plain = plainSchema(schema);
  const validator = Compile(plain as object);
  return (value) => {
    if (validator.Check(value)) return value as Static<Schema>;
    const error = findFieldError(plain, value);
    if (error) throw validationError(error, rootName);
    const [first] = validator.Errors(value)[1];
    const path = first.instancePath.split('/').slice(1);
    const expected = `one that fits this rule: ${first.message}`;
    throw validationError({ code: 'invalid_field', path, found: 'a wrong value', expected }, rootName);
  };
}

/** The schema as plain JSON. A record's key pattern, `^.*$`, would let a key with a line break go unchecked. */
export function plainSchema(schema: TSchema): JsonSchema {
  return JSON.parse(
    JSON.stringify(schema),
    (_key, node: { patternProperties?: Record<string, unknown> } | null) => {
      const values = node?.patternProperties?.['^.*$'];
      if (!node || !values) return node;
      delete node.patternProperties;
      return { ...node, additionalProperties: values };
    },
  ) as JsonSchema;
}
