import { quote } from '../../errors.js';
import { NumberColumn } from '../assemble/number-column.js';
import type { DecimalMark } from '../options.js';
import type { FileRun } from '../run.js';
import type { Amount } from './amounts.js';

interface AmountSighting {
  readonly text: string;
  readonly line: number;
}

/** Settles `1,234` and `1.234` by the other amounts of the same file, however late those come. */
export class Decimals {
  readonly #proofs: Partial<Record<DecimalMark, AmountSighting>> = {};
  readonly #doubts: Partial<Record<DecimalMark, AmountSighting>> = {};
  /** The amounts in doubt: where each goes, its digits (negative after a comma) and its currency. */
  readonly #targets = new NumberColumn(Int32Array);
  readonly #thousandths = new NumberColumn(Int32Array);
  readonly #codeNumbers = new NumberColumn(Uint16Array);
  readonly #codes: string[] = [];
  #waiting = 0;
  readonly #run: FileRun;

  constructor(run: FileRun) {
    this.#run = run;
  }

  /** Notes which decimal mark a spelling proves, or that it is ambiguous. */
  see({ proves, dependsOn }: Amount, text: string, line: number): void {
    if (proves === 'point') this.#proofs.point ??= { text, line };
    else if (proves) this.#proofs.comma ??= { text, line };
    else if (dependsOn) this.#doubts[dependsOn] ??= { text, line };
  }

  /** Sets a row's price or an auction's floor (`~auction`), now or once the decimal mark is known. */
  assign(target: number, { value, dependsOn }: Amount, code: string): void {
    if (dependsOn === undefined || this.#isProven(dependsOn)) this.#write(target, value, code);
    else this.#hold(target, value, dependsOn, code);
  }

  #isProven(mark: DecimalMark): boolean {
    return (mark === 'point' ? this.#proofs.point : this.#proofs.comma) !== undefined;
  }

  #hold(target: number, value: number, dependsOn: DecimalMark, code: string): void {
    const thousandths = Math.round(value * 1000);
    this.#targets.set(this.#waiting, target);
    this.#thousandths.set(this.#waiting, dependsOn === 'point' ? thousandths : -thousandths);
    if (!this.#codes.includes(code)) this.#codes.push(code);
    this.#codeNumbers.set(this.#waiting++, this.#codes.indexOf(code));
  }

  /** Call at the end of the file. */
  settle(): void {
    const { point, comma } = this.#proofs;
    const doubt = this.#doubts.comma ?? this.#doubts.point;
    const flag = 'Say which mark is the decimal one with --decimal point or --decimal comma';
    if (doubt && point && comma) {
      const both = `line ${point.line} has ${quote(point.text)} but line ${comma.line} has ${quote(comma.text)}`;
      throw this.#run.report.error(`${twoReadings(doubt)}, since ${both}. ${flag}`, doubt.line);
    }
    // With no comma anywhere, `1.234` is an ordinary price.
    if (this.#doubts.comma && !point && !comma) {
      const { comma: open } = this.#doubts;
      throw this.#run.report.error(`${twoReadings(open)}, and no other price settles it. ${flag}`, open.line);
    }
    if (comma) this.#run.report.form.add(point ? 'decimal points and commas' : 'decimal commas');

    for (let i = 0; i < this.#waiting; i++) {
      const thousandths = this.#thousandths.get(i);
      const isFraction = thousandths < 0 === (comma !== undefined);
      const value = Math.abs(thousandths) / (isFraction ? 1000 : 1);
      this.#write(this.#targets.get(i), value, this.#codes[this.#codeNumbers.get(i)]);
    }
  }

  #write(target: number, amount: number, code: string): void {
    const { collector, currencies } = this.#run;
    if (target < 0) collector.addFloor(~target, currencies.convert(amount, code));
    else collector.priceOf[target] = currencies.convert(amount, code);
  }
}

function twoReadings({ text }: AmountSighting): string {
  const whole = Number(text.replace(/\D/g, ''));
  return `${quote(text)} could be ${whole / 1000} or ${whole}`;
}
