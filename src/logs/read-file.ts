import { quote, quoteSome } from '../errors.js';
import { openSource, readError } from './input/bytes.js';
import { digestInPartition } from './input/digest.js';
import type { Packing } from './input/expansion.js';
import { isNoLog } from './input/folder.js';
import { openSeekable, spool, type Seekable } from './input/seekable.js';
import type { EarlierParts, LogPath } from './input/sources.js';
import { unpack, type Content } from './input/unpack.js';
import { readText } from './read-text.js';
import type { FileRun } from './run.js';

interface Reading {
  readonly run: FileRun;
  readonly earlier?: EarlierParts;
  /** For a format that is read by position: the share of it that has been read. */
  readonly onProgress: (share: number) => void;
}

/** Reads one file into the run's collector, whatever its format, and fills in its report. */
export async function readFile(path: LogPath, run: FileRun): Promise<void> {
  const { options, report, collector } = run;
  const { stream, size } = await openSource(path.name, report);
  const show = (bytes: number): void =>
    options.onProgress?.({ file: report.name, rows: collector.rows, bytes, size });
  let bytes = 0;

  async function* withProgress(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        yield chunk;
        show((bytes += chunk.length));
      }
    } catch (error) {
      throw readError(error, report);
    }
  }

  try {
    collector.startPart(run.file);
    const content = await unpack(withProgress(), report);
    const reading = {
      run: { ...run, partition: path.partition },
      earlier: path.earlier,
      onProgress: (share: number) => show(Math.round(share * (size ?? bytes))),
    };
    await readContent(content, reading, size === undefined || content.packing ? undefined : path.name);
    report.digest = digestInPartition(report.digest, path);
  } finally {
    stream.destroy();
  }
}

/** `storedAt` is a file that holds just these bytes, if there is one. Each format's libraries load on first use. */
async function readContent(
  { format, bytes, packing }: Content,
  reading: Reading,
  storedAt?: string,
): Promise<void> {
  const { run, earlier, onProgress } = reading;
  if (format === 'text') return readText(bytes, run, earlier);
  const file = storedAt === undefined ? await spool(bytes, run.report) : await openSeekable(storedAt);
  try {
    if (format === 'zip') return await readZip(file, reading, packing);
    const { readParquet } = await import('./parquet/read.js');
    await readParquet(file, run, onProgress);
  } finally {
    await file.handle.close();
  }
}

async function readZip(file: Seekable, reading: Reading, packing?: Packing): Promise<void> {
  const { run, onProgress } = reading;
  const { report } = run;
  const { ZipArchive } = await import('./input/zip.js');
  const archive = await ZipArchive.open(file, report, packing);
  const { names } = archive;
  if (names.includes('_rels/.rels') || names.includes('xl/workbook.xml')) {
    const { readWorkbook } = await import('./xlsx/read.js');
    return readWorkbook(archive, run, onProgress);
  }
  if (names.includes('mimetype'))
    throw report.error('it is an OpenDocument file (.ods). Save it as CSV or .xlsx');

  const isLog = (name: string): boolean => !name.split('/').some(isNoLog);
  const logs = names.filter(isLog);
  if (logs.length === 0) throw report.error('the zip archive holds no log');
  if (logs.length > 1) {
    throw report.error(
      `the zip archive holds several files: ${quoteSome(logs)}. Unpack it, and name the folder`,
    );
  }
  report.form.add(`${quote(logs[0])} in a zip archive`);
  const others = names.filter((name) => !isLog(name));
  if (others.length > 0) report.note(1, `passed over in the archive: ${quoteSome(others)}`);
  await readContent(await unpack(archive.read(logs[0], onProgress), report, archive.packing), reading);
}
