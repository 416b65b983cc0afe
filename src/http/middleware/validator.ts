import type { FastifySchemaCompiler } from 'fastify';
import type { TSchema } from 'typebox';
import { checker, plainSchema } from '../../validation/check.js';
import { branchFor, type JsonSchema } from '../../validation/explain.js';
import { LargeBody } from '../body/parser.js';

const DECIMAL = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Replaces Fastify's validator, which coerces values and drops unknown fields. */
export const validatorCompiler: FastifySchemaCompiler<TSchema> = ({ schema, httpPart }) => {
  const isQuery = httpPart === 'querystring';
  const check = checker(schema, isQuery ? 'query' : httpPart);
  const fields = isQuery ? Object.entries(plainSchema(schema).properties ?? {}) : [];

  return (value: unknown) => {
    if (value instanceof LargeBody) return true;
    for (const [name, field] of fields) convert(value as Record<string, unknown>, name, field);
    try {
      check(value);
      return true;
    } catch (error) {
      return { error: error as Error };
    }
  };
};

/** A query holds only text, so there, and only there, text stands for the number or flag that it spells. */
function convert(query: Record<string, unknown>, name: string, field: JsonSchema): void {
  const text = query[name];
  if (typeof text !== 'string' || branchFor(field, 'string')) return;
  if (branchFor(field, 'number') && DECIMAL.test(text)) query[name] = Number(text);
  else if (branchFor(field, 'boolean') && (text === 'true' || text === 'false'))
    query[name] = text === 'true';
  else if (branchFor(field, 'array')) query[name] = [text];
}
