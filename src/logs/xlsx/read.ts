import { quote, quoteSome } from '../../errors.js';
import { isEmpty, missingFrom, TableRows } from '../csv/table-rows.js';
import { digestOf, startDigest } from '../input/digest.js';
import type { ZipArchive } from '../input/zip.js';
import { cellText } from '../rows/cells.js';
import { candidates, REQUIRED_ROLES } from '../rows/header/roles.js';
import { lostDigits } from '../rows/row-auctions.js';
import type { FileRun } from '../run.js';
import { SheetParser, type SheetRow } from './sheet.js';
import { openWorkbook, type Sheet, type Workbook } from './workbook.js';
import { readXml } from './xml.js';

/** The header is one of this many first rows, not counting empty ones. */
const SEARCHED_ROWS = 50;
const STAND_IN =
  'a formula that may never have been worked out counts as its saved 0. Open and save the workbook';

interface SheetHeader {
  readonly sheet: Sheet;
  readonly names: string[];
  readonly line: number;
  /** How many of the auction, the bidder and the price it names, and more than all if nothing is missing. */
  readonly fit: number;
}

const WHOLE = REQUIRED_ROLES.length + 1;

/** Reads the one sheet of an .xlsx workbook that holds bids, or the one that `--sheet` names. */
export async function readWorkbook(
  archive: ZipArchive,
  run: FileRun,
  onProgress: (share: number) => void,
): Promise<void> {
  const { report } = run;
  const workbook = await openWorkbook(archive, report);
  const header = await chooseSheet(workbook, run);
  // By its cells, so that each sheet is a log of its own, and a workbook saved again is the same log.
  const hash = startDigest();
  if (header) {
    const { sheet, names, line: headerLine } = header;
    report.form.add(`sheet ${quote(sheet.name)} of a workbook`);
    if (headerLine > 1) report.form.add(`header on line ${headerLine}`);
    const rows = new TableRows(names, headerLine, run);
    const others = workbook.sheets.filter((other) => other !== sheet).map(({ name }) => name);
    if (others.length > 0 && run.options.sheet === undefined) {
      report.note(headerLine, `sheets passed over (--sheet reads one): ${quoteSome(others)}`);
    }
    const parser = new SheetParser(workbook, report, (row) => {
      if (row.line < headerLine || row.cells.length === 0) return;
      hash.update(JSON.stringify(row.cells));
      if (row.line > headerLine) readRow(row, rows, run);
    });
    await readXml(archive, sheet.part, report, parser, onProgress);
    rows.finish();
  }
  report.digest = digestOf(hash);
}

function readRow({ cells, line, standIns }: SheetRow, rows: TableRows, { report }: FileRun): void {
  const { auction, price, floor } = rows.columns;
  const id = cells[auction];
  if (typeof id === 'number' && id > Number.MAX_SAFE_INTEGER) throw report.error(lostDigits(id), line);
  if (standIns.includes(price) || standIns.includes(floor)) report.guess(line, STAND_IN);
  const cause = rows.read(cells, line);
  if (cause !== undefined && !rows.passesOver(cells, line)) report.skip(line, cause);
}

/** Undefined if the sheets are empty. A header that lacks columns is still given, for the message about it. */
async function chooseSheet(workbook: Workbook, run: FileRun): Promise<SheetHeader | undefined> {
  const { sheets } = workbook;
  const { options, report } = run;
  const list = (some: readonly Sheet[]): string => quoteSome(some.map(({ name }) => name));
  if (options.sheet !== undefined) {
    const wanted = options.sheet.trim().toLowerCase();
    const sheet = sheets.find(({ name }) => name.trim().toLowerCase() === wanted);
    if (sheet) return findHeader(workbook, sheet, run);
    throw report.error(`found no sheet ${quote(options.sheet)} for --sheet. The sheets are ${list(sheets)}`);
  }

  const headers: SheetHeader[] = [];
  for (const sheet of sheets) {
    const header = await findHeader(workbook, sheet, run);
    if (header) headers.push(header);
  }
  const logs = headers.filter(({ fit }) => fit === WHOLE);
  const shown = logs.filter(({ sheet }) => !sheet.isHidden);
  if (shown.length === 1) return shown[0];
  if (logs.length === 0) return headers.sort((a, b) => b.fit - a.fit)[0];
  const names = list((shown.length > 0 ? shown : logs).map(({ sheet }) => sheet));
  const cause =
    shown.length > 0 ? `the sheets ${names} each hold bids` : `only hidden sheets hold bids: ${names}`;
  throw report.error(`${cause}. Choose one with --sheet`);
}

/** The first row that has the needed columns, or else the likeliest. */
async function findHeader(workbook: Workbook, sheet: Sheet, run: FileRun): Promise<SheetHeader | undefined> {
  let best: SheetHeader | undefined;
  let searched = 0;
  const parser: SheetParser = new SheetParser(workbook, run.report, ({ cells, line }) => {
    if (isEmpty(cells)) return;
    const names = cells.map(cellText);
    const roles = REQUIRED_ROLES.filter((role) => candidates(names, role, run.options).length > 0).length;
    const fit = missingFrom(names, run) === undefined ? WHOLE : roles;
    if (!best || (fit - best.fit || names.length - best.names.length) > 0) best = { sheet, names, line, fit };
    parser.isDone = fit === WHOLE || ++searched === SEARCHED_ROWS;
  });
  await readXml(workbook.archive, sheet.part, run.report, parser);
  return best;
}
