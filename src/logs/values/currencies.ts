import { OPENRTB_CURRENCY, toServiceCurrency } from '../../openrtb/currency.js';
import { openRtbSettings } from '../../openrtb/settings.js';
import type { LogOptions } from '../options.js';
import type { FileReport } from '../report/file-report.js';

/** The currencies that a symbol can mean, the likeliest first. */
const SYMBOLS = new Map(
  Object.entries({
    $: ['USD', 'CAD', 'AUD', 'NZD', 'MXN', 'SGD', 'HKD', 'TWD', 'ARS', 'CLP', 'COP'],
    US$: ['USD'],
    C$: ['CAD'],
    CA$: ['CAD'],
    A$: ['AUD'],
    AU$: ['AUD'],
    R$: ['BRL'],
    '€': ['EUR'],
    '£': ['GBP'],
    '¥': ['JPY', 'CNY'],
    '₹': ['INR'],
    '₩': ['KRW'],
    KR: ['SEK', 'NOK', 'DKK', 'ISK'],
    'KR.': ['DKK', 'ISK'],
    ZŁ: ['PLN'],
  }),
);

const CODES = new Set(Intl.supportedValuesOf('currency'));

/** The codes that a symbol or a code can stand for, the likeliest first. None if it is no currency. */
export function codesOf(written: string): readonly string[] {
  const upper = written.toUpperCase();
  return SYMBOLS.get(upper) ?? (CODES.has(upper) || /^[A-Z]{0,2}\p{Sc}$/u.test(upper) ? [upper] : []);
}

/** Keeps all amounts of a run in one currency: the one asked for, or else the first one seen. */
export class LogCurrencies {
  /** Undefined while no amount has named one. */
  code: string | undefined;
  readonly rates: ReadonlyMap<string, number>;
  readonly converted = new Set<string>();
  #firstSeen = '';

  constructor({ currency, rates }: LogOptions) {
    this.code = currency ?? (rates?.size ? OPENRTB_CURRENCY : undefined);
    this.rates = openRtbSettings({ currency: this.code, rates }).rates;
  }

  /** Of the codes that a symbol can stand for, the run's own if that is one. */
  likeliest(codes: readonly string[]): string {
    return this.code !== undefined && codes.includes(this.code) ? this.code : codes[0];
  }

  /** Ends the run unless amounts in this currency can be converted. */
  admit(code: string, report: FileReport, line: number): void {
    if (this.code === undefined) [this.code, this.#firstSeen] = [code, `${report.name}, line ${line}`];
    if (code === this.code) return;
    if (this.rates.has(code)) return void this.converted.add(code);
    const other = this.#firstSeen ? `${this.#firstSeen} is in ${this.code}` : `the currency is ${this.code}`;
    throw report.error(
      `found an amount in ${code}, but ${other}. Convert it with --currency ${this.code} ` +
        `--rates ${code}=RATE, where RATE is what one ${code} is worth in ${this.code}`,
      line,
    );
  }

  /** An amount in an admitted currency, or in none (''), as the run counts it. Infinity if too large. */
  convert(amount: number, code: string): number {
    const { code: currency, rates } = this;
    if (code === '' || code === currency || currency === undefined) return amount;
    return toServiceCurrency(amount, code, { currency, rates }) ?? Infinity;
  }
}
