import { invalid, quote } from '../errors.js';
import { FEATURE_NAMES, type FeatureName } from './context/features.js';
import { OPENRTB_CURRENCY, type Currencies } from './currency.js';
import { SEGMENT_FIELDS, type SegmentField } from './request/segment.js';

export interface OpenRtbSettings extends Currencies {
  /** The levels of a segment id, general to specific. With none, everything is `*`. */
  readonly segmentBy: readonly SegmentField[];
  readonly features: readonly FeatureName[];
}

export const DEFAULT_OPENRTB_SETTINGS: OpenRtbSettings = {
  segmentBy: ['mediaType', 'domain', 'size'],
  features: FEATURE_NAMES,
  currency: OPENRTB_CURRENCY,
  rates: new Map(),
};

const CODE = 'invalid_setting';
const CURRENCY_CODE = /^[a-z]{3}$/i;
const RATE = /^([a-z]{3})\s*[=:]\s*(\d*\.?\d+(?:e-?\d+)?)$/i;
const MIN_RATE = 1e-9;
const MAX_RATE = 1e9;

const FIELD_BY_SPELLING = new Map<string, SegmentField>([
  ...SEGMENT_FIELDS.map((field) => [field.toLowerCase(), field] as const),
  ['bundle', 'domain'],
  ['adunitcode', 'adUnit'],
  ['tagid', 'adUnit'],
  ['slot', 'adUnit'],
]);

const FEATURE_BY_SPELLING = new Map<string, FeatureName>([
  ...FEATURE_NAMES.map((name) => [name, name] as const),
  ['devicetype', 'device'],
  ['operatingsystem', 'os'],
]);

const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** The field that a name stands for, whatever its case and spacing: `media_type` is `mediaType`. */
export function segmentFieldOf(name: string): SegmentField | undefined {
  return FIELD_BY_SPELLING.get(plain(name));
}

/** The same for a feature. */
export function featureOf(name: string): FeatureName | undefined {
  return FEATURE_BY_SPELLING.get(plain(name));
}

/** Reads `--segment-by`: field names joined by commas, or `none`. */
export function parseSegmentBy(text: string): SegmentField[] {
  return parseFields(text, '--segment-by', SEGMENT_FIELDS, segmentFieldOf);
}

/** Reads `--features` in the same way. */
export function parseFeatures(text: string): FeatureName[] {
  return parseFields(text, '--features', FEATURE_NAMES, featureOf);
}

function parseFields<Field extends string>(
  text: string,
  flag: string,
  known: readonly Field[],
  fieldOf: (name: string) => Field | undefined,
): Field[] {
  if (text.trim().toLowerCase() === 'none') return [];
  const fields: Field[] = [];
  for (const name of text.split(',')) {
    const field = fieldOf(name);
    if (field === undefined) {
      throw invalid(CODE, flag, quote(name), `some of ${known.join(', ')}; or none`);
    }
    if (fields.includes(field)) throw invalid(CODE, flag, `${field} twice`, 'each field once');
    fields.push(field);
  }
  return fields;
}

/** Reads `--currency`. */
export function parseCurrency(text: string): string {
  const code = text.trim();
  if (!CURRENCY_CODE.test(code)) {
    throw invalid(CODE, '--currency', quote(text), 'a three-letter code such as USD');
  }
  return code.toUpperCase();
}

/** Reads `--rates`: `EUR=1.08,GBP=1.27` says what one euro and one pound are worth in `--currency`. */
export function parseRates(text: string): Map<string, number> {
  const rates = new Map<string, number>();
  if (text.trim() === '') return rates;
  for (const entry of text.split(',')) {
    const match = RATE.exec(entry.trim());
    const rate = Number(match?.[2]);
    if (!match || rate < MIN_RATE || rate > MAX_RATE) {
      const expected = 'a currency and the positive worth of one unit of it in --currency, such as EUR=1.08';
      throw invalid(CODE, '--rates', quote(entry), expected);
    }
    const code = match[1].toUpperCase();
    if (rates.has(code)) throw invalid(CODE, '--rates', `${code} twice`, 'one rate for each currency');
    rates.set(code, rate);
  }
  return rates;
}

/** The parsed flags as settings, with defaults for those not given. */
export function openRtbSettings(flags: Partial<OpenRtbSettings> = {}): OpenRtbSettings {
  const {
    segmentBy = DEFAULT_OPENRTB_SETTINGS.segmentBy,
    features = DEFAULT_OPENRTB_SETTINGS.features,
    currency = DEFAULT_OPENRTB_SETTINGS.currency,
    rates = DEFAULT_OPENRTB_SETTINGS.rates,
  } = flags;
  const own = rates.get(currency) ?? 1;
  if (own !== 1) {
    throw invalid(
      CODE,
      '--rates',
      `${currency}=${own}`,
      `rates of other currencies: --currency is ${currency}`,
    );
  }
  return { segmentBy, features, currency, rates };
}
