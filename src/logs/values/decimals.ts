import { quote } from '../../errors.js';
import { NumberColumn } from '../assemble/number-column.js';
import type { DecimalMark } from '../options.js';
import type { FileRun } from '../run.js';
import type { Amount } from './amounts.js';
import type { Scales } from './scales.js';

interface AmountSighting {
  readonly text: string;
  readonly line: number;
}

/** Settles `1,234` and `1.234` by the other amounts of the same file, however late those come. */
export class Decimals {
  readonly #proofs: Partial<Record<DecimalMark, AmountSighting>> = {};
  readonly #doubts: Partial<Record<DecimalMark, AmountSighting>> = {};
  /** The amounts in doubt: where each goes, its digits (negative after a comma) and its unit. */
  readonly #targets = new NumberColumn(Int32Array);
  readonly #thousandths = new NumberColumn(Int32Array);
  readonly #unitNumbers = new NumberColumn(Uint16Array);
  readonly #units: { readonly code: string; readonly scale: number | undefined }[] = [];
  #waiting = 0;
  readonly #run: FileRun;
  readonly #scales: Scales;

  constructor(run: FileRun, scales: Scales) {
    this.#scales = scales;
    this.#run = run;
  }

  /** Notes which decimal mark a spelling proves, or that it is ambiguous. */
  see({ proves, dependsOn }: Amount, text: string, line: number): void {
    if (proves === 'point') this.#proofs.point ??= { text, line };
    else if (proves) this.#proofs.comma ??= { text, line };
    else if (dependsOn) this.#doubts[dependsOn] ??= { text, line };
  }

  /** Sets a row's price or an auction's floor (`~auction`), now or once the decimal mark is known. */
  assign(target: number, { value, dependsOn }: Amount, code: string, scale: number | undefined): void {
    if (dependsOn === undefined || this.#isProven(dependsOn)) this.#write(target, value, code, scale);
    else this.#hold(target, value, dependsOn, code, scale);
  }

  #isProven(mark: DecimalMark): boolean {
    return (mark === 'point' ? this.#proofs.point : this.#proofs.comma) !== undefined;
  }

  #hold(
    target: number,
    value: number,
    dependsOn: DecimalMark,
    code: string,
    scale: number | undefined,
  ): void {
    const thousandths = Math.round(value * 1000);
    this.#targets.set(this.#waiting, target);
    this.#thousandths.set(this.#waiting, dependsOn === 'point' ? thousandths : -thousandths);
    const known = this.#units.findIndex((unit) => unit.code === code && unit.scale === scale);
    this.#unitNumbers.set(this.#waiting++, known >= 0 ? known : this.#units.push({ code, scale }) - 1);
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
      const { code, scale } = this.#units[this.#unitNumbers.get(i)];
      this.#write(this.#targets.get(i), value, code, scale);
    }
  }

  #write(target: number, amount: number, code: string, scale: number | undefined): void {
    const { collector, currencies } = this.#run;
    if (target < 0)
      collector.addFloor(~target, currencies.convert(this.#scales.floor(amount, code, scale), code));
    else collector.priceOf[target] = currencies.convert(this.#scales.price(amount, code, scale), code);
  }
}

function twoReadings({ text }: AmountSighting): string {
  const whole = Number(text.replace(/\D/g, ''));
  return `${quote(text)} could be ${whole / 1000} or ${whole}`;
}
