// The `selection` of a reported outcome: our own earlier answer.
import { quote } from '../../errors.js';
import type { Fields } from '../request/fields.js';
import { readFloor, type Imp } from '../request/request.js';
import type { OutcomeContext } from './context.js';

const MAX_REASON_LENGTH = 64;

/** The answer for each imp, by its id. */
export function readSelection(
  selection: Fields | undefined,
  { request }: OutcomeContext,
): Map<string, Fields> {
  const selected = new Map<string, Fields>();
  if (!selection) return selected;
  if (!selection.has('imp')) selection.missing('imp', 'the imps that /openrtb2/select answered');
  if ((selection.string('id') ?? request.id) !== request.id) {
    throw selection.error('id', `${quote(request.id)}, the id of the request`);
  }
  const ids = new Set(request.imps.map(({ id }) => id));
  for (const imp of selection.objects('imp')) {
    const id = imp.string('id');
    if (id === undefined || !ids.has(id)) throw imp.error('id', 'the id of an imp of the request');
    if ((imp.string('reason')?.length ?? 0) > MAX_REASON_LENGTH) {
      throw imp.error('reason', `at most ${MAX_REASON_LENGTH} characters`);
    }
    selected.set(id, imp);
  }
  return selected;
}

/** The usual slip is to report the request as it came in, without the floor that went out. */
export function checkFloorWasSent(imp: Imp, selected: Fields, { convert, warnings }: OutcomeContext): void {
  const { bidfloor, bidfloorcur } = readFloor(selected);
  const sent = convert(imp.bidfloor, imp.bidfloorcur) ?? Infinity;
  if ((convert(bidfloor, bidfloorcur) ?? 0) <= sent) return;
  warnings.add(
    'floor_not_sent',
    `${selected.pathOf('bidfloor')} is ${bidfloor}, but the floor of ${imp.fields.path}, ${imp.bidfloor}, was learned. Send the request as it was forwarded.`,
  );
}
