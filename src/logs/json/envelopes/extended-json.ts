import { isObject } from '../../../openrtb/request/fields.js';

const NUMBERS = new Set(['$numberInt', '$numberLong', '$numberDouble', '$numberDecimal']);
const PLAIN = new Set(['$date', '$oid', '$uuid']);

/** A reviver for `JSON.parse`: MongoDB exports a typed value as an object, such as `{ "$numberLong": "7" }`. */
export function fromExtendedJson(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  const [type, other] = Object.keys(value);
  if (type === undefined || other !== undefined) return value;
  const inner = value[type];
  if (PLAIN.has(type)) return inner;
  if (type === '$binary' && isObject(inner)) return inner.base64;
  if (!NUMBERS.has(type) || typeof inner !== 'string') return value;
  // As text, an id keeps all its digits and NaN is a blank.
  const number = Number(inner);
  return inner !== '' && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : inner;
}
