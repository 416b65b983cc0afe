import type { FileMetaData } from 'hyparquet';
import { missingFrom, TableRows } from '../csv/table-rows.js';
import { damaged } from '../input/bytes.js';
import { digestOf, startDigest } from '../input/digest.js';
import { bytesBetween, type Seekable } from '../input/seekable.js';
import type { Cell } from '../rows/cells.js';
import type { FileRun } from '../run.js';
import { ColumnCursor } from './column.js';
import { PARQUET_FILE, readFooter } from './footer.js';
import { hasBidLists, neededLeaves, positionsIn } from './needed-columns.js';
import { Pages } from './pages.js';
import { recordReaderOf } from './records.js';
import { fieldsOf, leavesOf, type Field } from './schema.js';

/** Rows between two reports of progress. */
const BATCH_ROWS = 16_384;
/** What a value counts for against the limit on unpacking, since a run of any length takes only a few bytes. */
const VALUE_BYTES = 16;

/** How the rows of a file are read. */
interface Plan {
  readonly leaves: readonly Field[];
  /** Gives what reads each row of a row group. */
  start(cursors: ReadonlyMap<Field, ColumnCursor>): (line: number) => void;
  finish(): void;
}

/** Reads a Parquet file, and of its columns only those that are needed. A row's number stands for its line. */
export async function readParquet(
  file: Seekable,
  run: FileRun,
  onProgress: (share: number) => void,
): Promise<void> {
  const { report } = run;
  report.form.add('Parquet');
  try {
    const footer = readFooter(file, report);
    if (footer.num_rows > 0) {
      const root = fieldsOf(footer);
      const plan = tablePlan(root, run) ?? (await recordPlan(root, run));
      await readRows(footer, plan, new Pages(file, report), run, onProgress);
    }
    // By its bytes, since the columns that are read depend on the flags.
    const hash = startDigest();
    for await (const chunk of bytesBetween(file, 0, file.size)) hash.update(chunk);
    report.digest = digestOf(hash);
  } catch (error) {
    throw damaged(PARQUET_FILE, error, report);
  }
}

async function readRows(
  footer: FileMetaData,
  plan: Plan,
  pages: Pages,
  { report }: FileRun,
  onProgress: (share: number) => void,
): Promise<void> {
  const total = Number(footer.num_rows);
  pages.count(total * plan.leaves.length * VALUE_BYTES);
  let line = 0;
  for (const group of footer.row_groups) {
    if (group.num_rows === 0n) continue;
    const cursors = new Map<Field, ColumnCursor>();
    for (const leaf of plan.leaves) {
      const chunk = group.columns[leaf.column]?.meta_data;
      if (!chunk || chunk.type !== leaf.element.type) throw new Error('a column does not match the schema');
      if (leaf.repetition > 0) pages.count(Math.max(0, Number(chunk.num_values)) * VALUE_BYTES);
      cursors.set(leaf, new ColumnCursor(leaf, await pages.of(chunk), report));
    }
    const readRow = plan.start(cursors);
    for (const end = line + Number(group.num_rows); line < end;) {
      readRow(++line);
      if (line % BATCH_ROWS === 0) onProgress(line / total);
    }
    if ([...cursors.values()].some(({ definition }) => definition >= 0)) {
      throw new Error('a column has more rows than its row group');
    }
  }
  plan.finish();
}

/** For a file with one bid a row. Undefined for any other. */
function tablePlan(root: Field, run: FileRun): Plan | undefined {
  const fields = leavesOf(root).filter(({ repetition }) => repetition === 0);
  const names = fields.map(({ name }) => name);
  if (hasBidLists(root, run) || missingFrom(names, run) !== undefined) return undefined;
  const rows = new TableRows(names, 1, run);
  const used = new Set(positionsIn(rows.columns));
  const positions = fields.map((_, position) => position).filter((position) => used.has(position));
  const cells: Cell[] = names.map(() => '');
  return {
    leaves: positions.map((position) => fields[position]),
    start(cursors) {
      const columns = [...cursors.values()];
      return (line) => {
        for (let i = 0; i < columns.length; i++) cells[positions[i]] = columns[i].take() ?? '';
        const cause = rows.read(cells, line);
        if (cause !== undefined) run.report.skip(line, cause);
      };
    },
    finish: () => rows.finish(),
  };
}

/** Each row is read as a JSON record would be: with lists of bids, in an envelope, or as a whole auction. */
async function recordPlan(root: Field, run: FileRun): Promise<Plan> {
  const { RecordReader } = await import('../json/record-reader.js');
  const records = new RecordReader(run);
  return {
    leaves: neededLeaves(root, run),
    start(cursors) {
      const next = recordReaderOf(root, cursors);
      return (line) => records.read(next(), line);
    },
    finish: () => records.finish(),
  };
}
