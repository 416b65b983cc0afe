// What a client must know in order to fall back on earlier answers, and cannot read from their bodies.
import { SEGMENT_FIELDS, type SegmentField } from '../request/segment.js';
import type { OpenRtbAnswer } from '../schema.js';

/** `--segment-by`, so that a client can name an imp's segment without the service. */
export const SEGMENT_BY_HEADER = 'bidsieve-segment-by';
/** For each imp, how many of its bidders were chosen to learn about them. */
export const EXPLORED_HEADER = 'bidsieve-explored';

export function fallbackHeaders(
  { imp }: OpenRtbAnswer,
  segmentBy: readonly SegmentField[],
): Record<string, string> {
  return {
    [SEGMENT_BY_HEADER]: segmentBy.join() || 'none',
    [EXPLORED_HEADER]: imp.map(({ explored }) => explored.length).join(),
  };
}

/** The fields of that header. One that only a later release knows is left out. */
export function segmentFieldsIn(names: readonly string[]): SegmentField[] {
  return names.flatMap((name) => SEGMENT_FIELDS.find((field) => field === name) ?? []);
}
