import { printable } from '../../errors.js';
import type { Progress } from '../options.js';
import { counted } from './counted.js';

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\u001b[K';

/** One line on a terminal that is rewritten as work goes on. Anywhere else it writes nothing. */
export class StatusLine {
  readonly #stream: NodeJS.WriteStream;
  #drawnAt = -Infinity;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  /** `text` is called only when the line is due to be redrawn. */
  show(text: () => string): void {
    if (!this.#stream.isTTY || performance.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = performance.now();
    // A line that wraps could not be rewritten.
    this.#stream.write(CLEAR_LINE + printable(text()).slice(0, (this.#stream.columns || 80) - 1));
  }

  clear(): void {
    if (this.#drawnAt > -Infinity) this.#stream.write(CLEAR_LINE);
    this.#drawnAt = -Infinity;
  }
}

export function describeProgress({ file, rows, bytes, size }: Progress): string {
  const done = size
    ? `${Math.min(100, Math.floor((100 * bytes) / size))}%`
    : `${(bytes / 1e6).toFixed(1)} MB`;
  return `Reading: ${counted(rows, 'row')}, ${done} of ${file}`;
}
