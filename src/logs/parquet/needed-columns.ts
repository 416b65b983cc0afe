import { mayHoldSignal } from '../context/context-columns.js';
import { FieldRoles } from '../json/field-roles.js';
import { FileReport } from '../report/file-report.js';
import { findColumns } from '../rows/columns.js';
import { missingColumns } from '../rows/header/missing-columns.js';
import type { FileRun } from '../run.js';
import { leavesOf, type Field } from './schema.js';

/** Fields of the records that hold whole auctions, whose readers look at far more than a table's columns. */
const WHOLE_AUCTION = /^(invited|args|bidderRequests|bidsReceived|request|response)$/i;
/** What names the items of a list. */
const KEY = /(^|\.)(id|name|code)$/;

/** Every position that `findColumns` gave, whichever roles it knows. A number that is none costs only a column. */
export function positionsIn(columns: unknown): number[] {
  if (typeof columns === 'number') return [columns];
  if (typeof columns !== 'object' || columns === null) return [];
  return Object.entries(columns).flatMap(([role, found]) => (role === 'header' ? [] : positionsIn(found)));
}

/** Whether a list or a map may hold the bids, or those who were invited. If not, each row is a row of a table. */
export function hasBidLists(root: Field, { options }: FileRun): boolean {
  const roles = new FieldRoles(options);
  const isBidList = (name: string): boolean =>
    name.split('.').some((part) => roles.kindOf(part) !== undefined);
  return leavesOf(root).some(
    ({ name, repetition }) => repetition > 0 && (isBidList(name) || roles.of(name) > 0),
  );
}

/** Of a nested file: the columns that could have a role. All of them, if their names do not show where the bids are. */
export function neededLeaves(root: Field, run: FileRun): Field[] {
  const leaves = leavesOf(root);
  const names = [...leaves.map(({ name }) => name), ...(run.partition?.names ?? [])];
  const isWhole = root.children.some(({ name }) => WHOLE_AUCTION.test(name));
  if (isWhole || missingColumns(names, run.options) !== undefined) return leaves;

  const quiet = { ...run, report: new FileReport('', {}) };
  const roles = new FieldRoles(run.options);
  const isNeeded = ({ name }: Field): boolean =>
    KEY.test(name) ||
    mayHoldSignal(name, run.options) ||
    roles.kindOf(name.slice(name.lastIndexOf('.') + 1)) !== undefined ||
    positionsIn(findColumns([name], 1, quiet)).includes(0);
  const needed = (field: Field): Field[] => {
    if (field.shape === 'leaf') return isNeeded(field) ? [field] : [];
    // A map's keys are known only from its rows.
    return field.shape === 'map' ? leavesOf(field) : field.children.flatMap(needed);
  };
  return needed(root);
}
