import { quote } from '../errors.js';
import type { FileReport } from './file-report.js';
import type { LogOptions } from './options.js';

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

/** Keeps all amounts of a run in one currency: the one asked for, or else the first one seen. */
export class Currencies {
  /** Undefined while no amount has named one. */
  code: string | undefined;
  readonly converted = new Set<string>();
  #firstSeen = '';
  readonly #options: LogOptions;

  constructor(options: LogOptions) {
    this.#options = options;
    this.code = options.currency ?? (options.rates?.size ? 'USD' : undefined);
  }

  /** The code for what a cell or a column says. Undefined if that is no currency, or if they disagree. */
  codeOf(written: string, declared?: string): string | undefined {
    const upper = written.toUpperCase();
    const codes = SYMBOLS.get(upper) ?? (/^([A-Z]{3}|[A-Z]{0,2}\p{Sc})$/u.test(upper) ? [upper] : []);
    if (declared !== undefined) return codes.includes(declared) ? declared : undefined;
    return this.code !== undefined && codes.includes(this.code) ? this.code : codes[0];
  }

  /** What to multiply an amount in this currency by. */
  rate(code: string | undefined, report: FileReport, line: number): number {
    if (code === undefined || code === this.code) return 1;
    if (this.code === undefined) {
      this.code = code;
      this.#firstSeen = `${report.name}, line ${line}`;
      return 1;
    }
    const rate = this.#options.rates?.get(code);
    if (rate !== undefined) {
      this.converted.add(code);
      return rate;
    }
    const other = this.#firstSeen ? `${this.#firstSeen} is in ${this.code}` : `the currency is ${this.code}`;
    throw report.fault(
      `found an amount in ${quote(code)}, but ${other}. Convert it with --currency ${this.code} ` +
        `--rates ${code}=RATE, where RATE is what one ${code} is worth in ${this.code}`,
      line,
    );
  }
}
