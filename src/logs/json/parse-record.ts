import { fromExtendedJson } from './envelopes/extended-json.js';

export const NAN_IS_NULL = 'NaN is not JSON, and counts as null';

const LONG_NUMBER = /:\s*-?\d{16}/;
const TOKEN = /\\.|"|-?\d[\d.eE+-]*|NaN|,(?=\s*[}\]])/g;

/**
 * Parses one record, or gives undefined. It passes over a logger's prefix and trailing commas, reads
 * Python's `NaN` as null, and keeps every digit of an id that is too long for a number.
 */
export function parseRecord(text: string, onNaN: () => void): unknown {
  const start = /^\s*(\{|\[\s*[{\]])/.test(text) ? 0 : Math.max(0, text.indexOf('{'));
  const trimmed = text.slice(start).trim();
  const json = trimmed.endsWith(',') ? trimmed.slice(0, -1) : trimmed;
  const plain = LONG_NUMBER.test(json) ? undefined : tryParse(json);
  if (plain !== undefined) return plain;

  let inString = false;
  let hadNaN = false;
  const mended = json.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString;
    if (inString) return token;
    hadNaN ||= token === 'NaN';
    if (/^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))) return `"${token}"`;
    return token === 'NaN' ? 'null' : token === ',' ? '' : token;
  });
  const value = tryParse(mended);
  if (hadNaN && value !== undefined) onNaN();
  return value;
}

function tryParse(json: string): unknown {
  try {
    return json.includes('"$') ? JSON.parse(json, fromExtendedJson) : JSON.parse(json);
  } catch {
    return undefined;
  }
}
