import { posix } from 'node:path';
import type { ZipArchive } from '../input/zip.js';
import { MAX_FILES } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { isDateFormat } from './dates.js';
import { readSharedStrings, type SharedStrings } from './shared-strings.js';
import { readXml, type Attributes } from './xml.js';

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly isHidden: boolean;
}

/** A workbook's sheets, and all that is needed to make sense of their cells. */
export interface Workbook {
  readonly archive: ZipArchive;
  readonly sheets: readonly Sheet[];
  readonly strings: SharedStrings;
  /** By style: whether it shows a number as a date or a time. */
  readonly dateStyles: readonly boolean[];
  readonly countsFrom1904: boolean;
  /** The program that wrote it left the formulas for a spreadsheet to work out. */
  readonly isUncalculated: boolean;
}

interface Relation {
  readonly id: string | undefined;
  readonly type: string;
  readonly part: string;
}

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

export async function openWorkbook(archive: ZipArchive, report: FileReport): Promise<Workbook> {
  const parts = new Map(archive.names.map((name) => [name.toLowerCase(), name]));

  /** The attributes of a small part's elements, by `parent/name`. */
  async function elementsOf(part: string | undefined, ...paths: string[]): Promise<Attributes[][]> {
    const found = paths.map((): Attributes[] => []);
    if (part === undefined) return found;
    const open: string[] = [];
    await readXml(archive, part, report, {
      open(name, attributes) {
        const list = found[paths.indexOf(`${open.at(-1)}/${name}`)] as Attributes[] | undefined;
        if (list && list.push(attributes) > MAX_FILES) {
          throw report.error(
            `it has more than the limit of ${MAX_FILES} sheets or styles. Save the sheet as CSV`,
          );
        }
        open.push(name);
      },
      close: () => void open.pop(),
    });
    return found;
  }

  async function relationsOf(owner: string): Promise<Relation[]> {
    const { dir, base } = posix.parse(owner);
    const list = parts.get(posix.join(dir, '_rels', `${base}.rels`).toLowerCase());
    const [relations] = await elementsOf(list, 'Relationships/Relationship');
    return relations.map(({ Id: id, Type = '', Target = '' }) => {
      const path = posix.resolve('/', dir, Target).slice(1);
      return { id, type: posix.basename(Type), part: parts.get(path.toLowerCase()) ?? path };
    });
  }

  const main =
    (await relationsOf('')).find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
  if (main.endsWith('.bin')) throw report.error('it is a binary workbook (.xlsb). Save it as CSV or .xlsx');
  const relations = await relationsOf(main);
  const partOf = (wanted: string): string | undefined => relations.find(({ type }) => type === wanted)?.part;
  const [listed, [properties], [calculation]] = await elementsOf(
    main,
    'sheets/sheet',
    'workbook/workbookPr',
    'workbook/calcPr',
  );
  const worksheets = new Map(
    relations.filter(({ type }) => type === 'worksheet').map(({ id, part }) => [id, part]),
  );
  const sheets = listed.flatMap(({ name = '', state = 'visible', ...others }) => {
    const part = worksheets.get(Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1]);
    return part === undefined ? [] : [{ name, part, isHidden: state !== 'visible' }];
  });
  if (sheets.length === 0)
    throw report.error('it is an Office document with no sheet. Export the log as CSV');

  const [formats, styles] = await elementsOf(partOf('styles'), 'numFmts/numFmt', 'cellXfs/xf');
  const codes = new Map(formats.map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return {
    archive,
    sheets,
    strings: await readSharedStrings(archive, partOf('sharedStrings'), report),
    dateStyles: styles.map(({ numFmtId }) => isDateFormat(Number(numFmtId), codes.get(numFmtId))),
    countsFrom1904: isTrue(properties?.date1904),
    isUncalculated: isTrue(calculation?.fullCalcOnLoad),
  };
}
