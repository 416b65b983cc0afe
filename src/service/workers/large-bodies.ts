// Reads request bodies that are too large for the event loop. Only worker threads load this.
import { getHeapStatistics } from 'node:v8';
import type { Static, TSchema } from 'typebox';
import { invalid } from '../../errors.js';
import { MAX_CELLS } from '../../market/limits.js';
import { Market } from '../../market/schema.js';
import { OutcomeBody } from '../../openrtb/bodies.js';
import { checker, plainSchema } from '../../validation/check.js';
import { validationError } from '../../validation/explain.js';
import { asBuffer, parseJson, textOf, withoutMark } from '../../validation/json.js';
import { scanner, type Scan } from '../../validation/scan.js';
import { ObservationsBody, RevenueBody, SelectBody } from '../schema.js';

/** The rest of the heap is for the body's text, and for what is made of it. */
const PARSING_BYTES = 0.6 * getHeapStatistics().heap_size_limit;

export const readSelect = reader(SelectBody);
export const readRevenue = reader(RevenueBody);
export const readObservations = reader(ObservationsBody);
export const readOutcome = reader(OutcomeBody);
export const readMarket = reader(Market, checkCells);

/** Throws if the first bytes of a body already show an error. */
export function checkStart({ schema, start }: { schema: TSchema; start: Uint8Array }): void {
  const { error } = scanner(plainSchema(schema))(asBuffer(start), PARSING_BYTES);
  if (error) throw validationError(error, 'body');
}

function reader<Schema extends TSchema>(
  schema: Schema,
  checkLengths?: (lengths: Scan['lengths']) => void,
): (body: Uint8Array) => Static<Schema> {
  const scan = scanner(plainSchema(schema));
  const check = checker(schema, 'body');
  return (body) => {
    const bytes = withoutMark(asBuffer(body));
    const { error, lengths } = scan(bytes, PARSING_BYTES);
    if (error) throw validationError(error, 'body');
    checkLengths?.(lengths);
    return check(parseJson(textOf(bytes)));
  };
}

function checkCells(lengths: Scan['lengths']): void {
  const [bidders, prices, classes] = ['bidders', 'prices', 'classes'].map((field) => lengths.get(field) ?? 1);
  if (bidders * prices * classes <= MAX_CELLS) return;
  const found = `${bidders * prices * classes} cells (${bidders} bidders × ${prices} prices × ${classes} classes)`;
  throw invalid('limit_exceeded', 'market', found, `at most ${MAX_CELLS}`);
}
