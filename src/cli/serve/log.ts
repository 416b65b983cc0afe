import { destination, pino, stdSerializers, type Logger } from 'pino';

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
  if (!process.stdout.isTTY)
    return pino(options, destination({ sync: false, maxLength: MAX_BUFFERED_BYTES }));
  const { default: pretty } = await import('pino-pretty');
  return pino(
    options,
    pretty({ ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss', singleLine: true, sync: true }),
  );
}
