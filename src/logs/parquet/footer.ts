import { readSync } from 'node:fs';
import { parquetMetadata, type ColumnChunk, type ColumnMetaData, type FileMetaData } from 'hyparquet';
import { cutOff } from '../input/bytes.js';
import type { Seekable } from '../input/seekable.js';
import { MAX_COLUMNS, MAX_FOOTER_BYTES, MAX_ROWS, mebibytes } from '../limits.js';
import type { FileReport } from '../report/file-report.js';

export const PARQUET_FILE = 'Parquet file';

const MAGIC = 'PAR1';
/** The footer's length, and the magic. */
const TAIL_BYTES = 8;

/** A buffer of its own, since hyparquet checks lengths against the whole of the memory behind a view. */
export function readAt({ handle, size }: Seekable, position: number, length: number): Buffer {
  if (!(position >= 0 && length >= 0 && position + length <= size)) throw new Error('it points past its end');
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let filled = 0; filled < length;) {
    const count = readSync(handle.fd, bytes, filled, length - filled, position + filled);
    if (count === 0) throw new Error('it became shorter while it was read');
    filled += count;
  }
  return bytes;
}

export function readFooter(file: Seekable, report: FileReport): FileMetaData {
  const tail =
    file.size < MAGIC.length + TAIL_BYTES ? undefined : readAt(file, file.size - TAIL_BYTES, TAIL_BYTES);
  if (tail?.toString('latin1', 4) !== MAGIC) throw cutOff(PARQUET_FILE, report);
  const length = tail.readUInt32LE() + TAIL_BYTES;
  if (length > file.size) throw new Error('its footer claims to be larger than the file');
  if (length > MAX_FOOTER_BYTES) {
    const fix = 'Write it with larger row groups, or as several files';
    throw report.error(`its footer is larger than the limit of ${mebibytes(MAX_FOOTER_BYTES)}. ${fix}`);
  }
  const footer = parquetMetadata(readAt(file, file.size - length, length), { geoparquet: false });
  if (footer.schema.filter(({ type }) => type).length > MAX_COLUMNS) {
    throw report.error(`it has more than the limit of ${MAX_COLUMNS} columns. Export only those of the bids`);
  }
  if (footer.row_groups.reduce((sum, group) => sum + group.num_rows, 0n) !== footer.num_rows) {
    throw new Error('its row groups do not add up to its count of rows');
  }
  if (footer.num_rows > MAX_ROWS) {
    throw report.error(`it has more than the limit of ${MAX_ROWS} rows. Export it in parts, and learn each`);
  }
  const chunks = footer.row_groups.flatMap(({ columns }) => columns);
  if (chunks.some((chunk) => chunk.file_path))
    throw report.error('it only describes other files. Name their folder');
  // In files joined end to end, the last footer's positions lead into the first file.
  const gap = file.size - length - chunks.reduce((end, chunk) => Math.max(end, endOf(chunk)), MAGIC.length);
  if (gap > TAIL_BYTES && readAt(file, gap - MAGIC.length, TAIL_BYTES).toString('latin1') === MAGIC + MAGIC) {
    throw report.error('it is several Parquet files joined end to end. Name each of them, or their folder');
  }
  return footer;
}

/** Where a column's pages start. Some writers give 0 for a page that they do not have. */
export function startOf({
  dictionary_page_offset: dictionary,
  data_page_offset: data,
}: ColumnMetaData): number {
  return Number(dictionary && (dictionary < data || !data) ? dictionary : data);
}

/** The end of a column's pages, and of the indexes on them. */
function endOf({ meta_data: pages, ...chunk }: ColumnChunk): number {
  return Math.max(
    pages ? startOf(pages) + Number(pages.total_compressed_size) : 0,
    Number(pages?.bloom_filter_offset ?? 0) + (pages?.bloom_filter_length ?? 0),
    Number(chunk.column_index_offset ?? 0) + (chunk.column_index_length ?? 0),
    Number(chunk.offset_index_offset ?? 0) + (chunk.offset_index_length ?? 0),
  );
}
