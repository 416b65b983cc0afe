import { closeSync, openSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { BidsieveError } from '../../errors.js';
import { systemCause } from '../input/bytes.js';
import type { SkippedRow } from '../options.js';
import { describeSkip } from './summary.js';

const BUFFERED_LENGTH = 64 * 1024;

/** A file that lists every skipped row, one a line. It is written as they come, however many there are. */
export class SkippedFile {
  readonly #path: string;
  readonly #descriptor: number;
  #buffered = '';

  constructor(path: string, logs: readonly string[]) {
    this.#path = path;
    this.#descriptor = this.#attempt(() => {
      const target = identityOf(path);
      if (target !== undefined && logs.some((log) => identityOf(log) === target)) {
        throw new BidsieveError(
          'invalid_setting',
          `--skipped would overwrite the log ${path}. Name another file`,
        );
      }
      const folder = logs.find((log) => isInside(path, log));
      if (folder !== undefined) {
        throw new BidsieveError(
          'invalid_setting',
          `--skipped would write into ${folder}, whose files are read as logs. Name a file outside it`,
        );
      }
      return openSync(path, 'w');
    });
  }

  add(row: SkippedRow): void {
    this.#buffered += `${describeSkip(row)}\n`;
    if (this.#buffered.length >= BUFFERED_LENGTH) this.#flush();
  }

  close(): void {
    this.#flush();
    closeSync(this.#descriptor);
  }

  #flush(): void {
    const text = this.#buffered;
    this.#buffered = '';
    this.#attempt(() => writeFileSync(this.#descriptor, text));
  }

  #attempt<Result>(operation: () => Result): Result {
    try {
      return operation();
    } catch (error) {
      const cause = systemCause(error);
      if (cause === undefined) throw error;
      throw new BidsieveError('invalid_setting', `--skipped: cannot write ${this.#path}: ${cause}`);
    }
  }
}

function identityOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

function isInside(path: string, folder: string): boolean {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return false;
  return join(realpathSync(dirname(path)), sep).startsWith(join(realpathSync(folder), sep));
}
