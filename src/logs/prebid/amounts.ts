import { limitText } from '../../errors.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { OPENRTB_CURRENCY } from '../../openrtb/currency.js';
import type { Fields } from '../../openrtb/request/fields.js';
import type { FileRun } from '../run.js';
import { unquoted } from '../values/amounts.js';
import { codesOf } from '../values/currencies.js';

/** The currency that a field names, or Prebid's default. The run ends if it cannot be converted. */
export function admitCurrency(holder: Fields, field: string, line: number, run: FileRun): string {
  const [code] = codesOf(holder.string(field) ?? OPENRTB_CURRENCY);
  if (code === undefined) throw holder.error(field, 'a code such as USD');
  run.currencies.admit(code, run.report, line);
  return code;
}

/** An amount of Prebid.js in the run's currency, 0 if absent. */
export function amountIn(
  holder: Fields | undefined,
  [field, currencyField]: [amount: string, currency: string],
  line: number,
  run: FileRun,
): number {
  if (!holder) return 0;
  holder.values[field] = unquoted(holder.values[field]);
  const amount = holder.amount(field);
  if (!amount) return 0;
  const converted = run.currencies.convert(amount, admitCurrency(holder, currencyField, line, run));
  if (converted > MAX_AMOUNT) throw holder.error(field, `at most ${limitText(MAX_AMOUNT)}`);
  return converted;
}
