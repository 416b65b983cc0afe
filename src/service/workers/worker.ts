// The entry of each worker thread.
import { move, transferableSymbol, valueSymbol } from 'piscina';
import { BidsieveError } from '../../errors.js';
import { jobs, type Jobs } from './jobs.js';

export interface JobMessage {
  readonly job: keyof Jobs;
  readonly input: unknown;
}

/** An error's own fields do not survive `postMessage`, so it travels as data. */
export type JobReply =
  { result: unknown } | { refusal: Pick<BidsieveError, 'code' | 'message' | 'statusCode'> };

export default async function run({ job, input }: JobMessage): Promise<unknown> {
  try {
    return handOver({ result: await (jobs[job] as (input: unknown) => unknown)(input) });
  } catch (error) {
    if (!(error instanceof BidsieveError)) throw error;
    const { code, message, statusCode } = error;
    return { refusal: { code, message, statusCode } } satisfies JobReply;
  }
}

/** Moves the reply's typed arrays, so that the event loop does not spend its time copying them. */
function handOver(reply: JobReply): unknown {
  if (buffersIn(reply).size === 0) return reply;
  // The copy owns its buffers, whereas the reply may share some with this thread.
  const copy = structuredClone(reply);
  const buffers = [...buffersIn(copy)];
  return move({ [transferableSymbol]: buffers, [valueSymbol]: copy });
}

function buffersIn(value: unknown, buffers = new Set<ArrayBufferLike>()): Set<ArrayBufferLike> {
  if (ArrayBuffer.isView(value)) buffers.add(value.buffer);
  else if (value instanceof ArrayBuffer) buffers.add(value);
  else if (typeof value === 'object' && value !== null)
    for (const item of Object.values(value)) buffersIn(item, buffers);
  return buffers;
}
