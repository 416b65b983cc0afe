import { printable } from '../../errors.js';
import type { Order } from '../assemble/order.js';
import { SCALES, STATUS_MEANINGS, type LogOptions, type SkippedRow, type StatusMeaning } from '../options.js';
import type { LogReading } from '../read.js';
import { counted } from './counted.js';
import type { FileReport } from './file-report.js';

const SHOWN_FILES = 10;
const SHOWN_SKIPS = 20;
const SHOWN_STATUSES = 20;
const LABEL_WIDTH = 10;

const MEANINGS: Record<StatusMeaning, string> = {
  bid: 'read by their price',
  'no-bid': 'counted as no-bids',
  'under-floor': 'under the floor, so values that cannot sell',
  'not-invited': 'not invited, so left out',
};

const ORDERS: Record<Order, string> = {
  serial: "by the number in the auction id, since an auction's rows lie far apart and have no times",
  unknown: "arbitrary, since an auction's rows lie far apart and have no times (--time-column gives it)",
  file: 'as in the log, which has no times',
  time: 'by time, as in the log',
  'sorted by time': 'sorted by time, which the log was not',
};

export function describeSkip({ file, line, cause }: SkippedRow): string {
  return printable(`${file}, line ${line}: ${cause}`);
}

/** What was read and how, for people. `skippedFile` is where every skipped row was written, if anywhere. */
export function summarize(reading: LogReading, options: LogOptions, skippedFile?: string): string {
  const { log, files, findings, currencies, order } = reading;
  const read = files.filter((file) => !file.sameAs);
  const total = (field: 'rows' | 'noBids' | 'skipped'): number =>
    read.reduce((sum, file) => sum + file[field], 0);
  const lines = [
    `Read ${counted(log.segmentOf.length, 'auction')}, ${counted(log.bidders.length, 'bidder')} and ` +
      `${counted(log.segments.length, 'segment')} from ${counted(total('rows'), 'row')}.`,
  ];
  const add = (label: string, text: string): number => lines.push(`  ${label.padEnd(LABEL_WIDTH)}${text}`);

  // In a long list, files that add nothing come first, since those are what the user must see.
  const isIdle = (file: FileReport): number => Number(file.rows === 0 || file.sameAs !== undefined);
  const listed = files.length > SHOWN_FILES ? files.toSorted((a, b) => isIdle(b) - isIdle(a)) : files;
  for (const file of listed.slice(0, SHOWN_FILES)) add('File', describeFile(file));
  if (files.length > SHOWN_FILES) add('', `and ${counted(files.length - SHOWN_FILES, 'more file')}`);
  const columns = new Set(read.map((file) => [...file.columns].join(', ')).filter(Boolean));
  for (const text of [...columns].slice(0, SHOWN_FILES)) add('Columns', text);

  add(
    'Asked',
    describeInvited(
      reading,
      options,
      `${total('noBids').toLocaleString('en-US')} of ${counted(total('rows'), 'row')}`,
    ),
  );
  for (const text of describeStatuses(read)) add('Status', text);
  for (const text of describeScales(read)) add('Scale', text);
  for (const { label, text } of findings) add(label, text);
  add('Order', ORDERS[order]);
  if (currencies.code !== undefined) {
    const converted = [...currencies.converted].join(', ');
    add('Currency', currencies.code + (converted && `, with ${converted} converted`));
  }

  for (const note of describeNotes(read)) add('Note', note);

  const skipped = total('skipped');
  add('Skipped', skipped === 0 ? 'no rows' : counted(skipped, 'row'));
  const shown = read.flatMap((file) => file.firstSkipped).slice(0, SHOWN_SKIPS);
  for (const row of shown) add('', describeSkip(row));
  if (skippedFile !== undefined && skipped > 0) add('', `All are listed in ${skippedFile}.`);
  else if (skipped > shown.length)
    add('', `and ${skipped - shown.length} more: --skipped FILE lists them all`);
  return lines.map(printable).join('\n');
}

/** One line for each kind of note, with where it first came up. */
function describeNotes(files: readonly FileReport[]): string[] {
  const notes = new Map<string, { place: string; count: number }>();
  for (const file of files) {
    for (const [what, { count, line }] of file.notes) {
      const note = notes.get(what) ?? { place: `${file.name}, line ${line}`, count: 0 };
      notes.set(what, { ...note, count: note.count + count });
    }
  }
  return [...notes].map(([what, { place, count }]) => {
    return `${place}${count > 1 ? ` and ${(count - 1).toLocaleString('en-US')} more` : ''}: ${what}`;
  });
}

/** The counts of several files as one list, the commonest first. */
function summed<Key>(counts: readonly (ReadonlyMap<Key, number> | undefined)[]): [Key, number][] {
  const sums = new Map<Key, number>();
  for (const [key, count] of counts.flatMap((map) => [...(map ?? [])]))
    sums.set(key, (sums.get(key) ?? 0) + count);
  return [...sums].sort((a, b) => b[1] - a[1]);
}

function describeStatuses(files: readonly FileReport[]): string[] {
  return STATUS_MEANINGS.flatMap((meaning) => {
    const counts = summed(files.map(({ statuses }) => statuses.get(meaning)));
    const rows = counts.reduce((sum, [, count]) => sum + count, 0);
    const list = counts
      .slice(0, SHOWN_STATUSES)
      .map(([status, count]) => `${count.toLocaleString('en-US')} ${status || 'others'}`);
    return rows > 0 ? [`${counted(rows, 'row')} ${MEANINGS[meaning]}: ${list.join(', ')}`] : [];
  });
}

function describeScales(files: readonly FileReport[]): string[] {
  return (['price', 'floor'] as const).flatMap((what) =>
    summed(files.map(({ scaled }) => scaled[what])).map(([scale, count]) => {
      const unit = Object.entries(SCALES).find(([, value]) => value === scale)?.[0];
      const how = unit
        ? `in ${unit}, divided by ${Math.round(1 / scale).toLocaleString('en-US')}`
        : `multiplied by ${scale}`;
      return `${counted(count, what)} ${how} (--${what}-scale changes that)`;
    }),
  );
}

function describeFile({ name, sameAs, rows, repeated, form }: FileReport): string {
  if (sameAs) return `${name}: the same content as ${sameAs}, so it counts once`;
  return `${name}: ${rows + repeated === 0 ? 'empty' : [...form].join(', ')}`;
}

function describeInvited({ files, asked }: LogReading, options: LogOptions, noBids: string): string {
  const listed = 'the bidders listed in each auction';
  const everyone = 'every bidder seen in the segment, in each of its auctions';
  if (options.asked) return `${options.asked === 'listed' ? listed : everyone} (--asked ${options.asked})`;

  const read = files.flatMap((file, index) =>
    file.rows > 0 && !file.sameAs ? [{ file, as: asked[index] }] : [],
  );
  const bidsOnly = read.filter(({ as }) => as === 'everyone').map(({ file }) => file.name);
  if (read.every(({ file }) => file.namesInvited)) return `${listed}, as the log records`;
  if (bidsOnly.length === 0)
    return `${listed}, since ${noBids} are no-bids (the other reading: --asked everyone)`;
  if (bidsOnly.length === read.length) {
    return `${everyone}, since ${noBids} are no-bids (the other reading: --asked listed)`;
  }
  const names =
    bidsOnly.slice(0, SHOWN_FILES).join(', ') + (bidsOnly.length > SHOWN_FILES ? ' and others' : '');
  return `${listed}; but in ${names}, with bids alone, ${everyone} (--asked chooses one reading)`;
}
