import { destination, pino, stdSerializers, type Logger } from 'pino';
import { printable, printableLines } from '../../errors.js';

/** Lines past this many unwritten bytes are dropped: a stalled log reader must not stall auctions. */
const MAX_BUFFERED_BYTES = 4 * 2 ** 20;

/** JSON lines on standard output, or readable ones where that is a terminal. */
export async function createLog(level: string): Promise<Logger> {
  // Only these fields of an error: a client library's may carry its command, and so a password.
  const err = (error: Error): object => {
    const { type, message, stack, code } = stdSerializers.err(error) as Record<string, unknown>;
    return { type, message, stack, code };
  };
  const options = { level, serializers: { err } };
  if (!process.stdout.isTTY) {
    // JSON leaves some control characters raw. Escaped, they parse to the same values.
    const hooks = { streamWrite: printableLines };
    return pino({ ...options, hooks }, destination({ sync: false, maxLength: MAX_BUFFERED_BYTES }));
  }
  const { default: pretty } = await import('pino-pretty');
  return pino(
    { ...options, hooks: { streamWrite: withPrintableValues } },
    pretty({ ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss', singleLine: true, sync: true }),
  );
}

/** pino-pretty parses each line, which would undo an escape in the JSON, so the values themselves are changed. */
function withPrintableValues(line: string): string {
  const escape = (key: string, value: unknown): unknown => {
    if (typeof value !== 'string') return value;
    return key === 'stack' ? printableLines(value) : printable(value);
  };
  return `${JSON.stringify(JSON.parse(line), escape)}\n`;
}
