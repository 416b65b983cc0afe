import { limitText, quote } from '../../errors.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { OPENRTB_CURRENCY } from '../../openrtb/currency.js';
import type { Fields } from '../../openrtb/request/fields.js';
import type { FileRun } from '../run.js';
import { unquoted } from '../values/amounts.js';
import { codesOf } from '../values/currencies.js';

/** Where in a run a record is. */
export interface Place {
  readonly line: number;
  readonly run: FileRun;
}

/** An amount of Prebid.js in the run's currency, 0 if absent. A `currency` of null is taken to be the run's. */
export function amountIn(
  holder: Fields,
  field: string,
  currency: string | undefined | null,
  { line, run }: Place,
): number {
  holder.values[field] = unquoted(holder.values[field]);
  const amount = holder.amount(field);
  if (!amount || currency === null) return amount ?? 0;
  const [code] = codesOf(currency ?? OPENRTB_CURRENCY);
  if (code === undefined)
    throw holder.error(field, 'a currency such as USD', `an amount in ${quote(currency)}`);
  run.currencies.admit(code, run.report, line);
  const converted = run.currencies.convert(amount, code);
  if (converted > MAX_AMOUNT) throw holder.error(field, `at most ${limitText(MAX_AMOUNT)}`);
  return converted;
}
