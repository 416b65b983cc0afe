import { brotliDecompressSync, crc32, gunzipSync } from 'node:zlib';
import { snappyUncompress, type ColumnMetaData, type CompressionCodec, type PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { checkExpansion } from '../input/expansion.js';
import type { Seekable } from '../input/seekable.js';
import { MAX_EXPANSION, MAX_PAGE_BYTES, mebibytes } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { readAt, startOf } from './footer.js';

/** A header has no stated length. It is short, unless its statistics hold long values. */
const HEADER_BYTES = [1024, 64 * 1024, 16 * 1024 * 1024];

type Codec = (packed: Buffer, size: number) => Uint8Array;

export interface Page {
  readonly header: PageHeader;
  /** Of a version 2 page, whose levels are not compressed. In any other they start `body`. */
  readonly levels: Buffer;
  readonly body: Buffer;
}

/** Node's own codecs stop at the stated size, and check more than those of hyparquet-compressors. */
async function loadCodec(name: CompressionCodec): Promise<Codec | undefined> {
  switch (name) {
    case 'UNCOMPRESSED':
      return (packed) => packed;
    case 'SNAPPY':
      return (packed, size) => {
        const bytes = new Uint8Array(size);
        snappyUncompress(packed, bytes);
        return bytes;
      };
    case 'GZIP':
      return (packed, size) => gunzipSync(packed, { maxOutputLength: size });
    case 'BROTLI':
      return (packed, size) => brotliDecompressSync(packed, { maxOutputLength: size });
    case 'ZSTD':
      return (await import('../input/zstd.js')).unzstdWhole;
    case 'LZ4':
      return (await import('hyparquet-compressors')).decompressLz4;
    case 'LZ4_RAW':
      return (await import('hyparquet-compressors')).decompressLz4Raw;
    default:
      return undefined;
  }
}

/** Reads a file's pages one at a time, so that memory does not grow with its row groups. */
export class Pages {
  #unpacked = 0;
  readonly #file: Seekable;
  readonly #report: FileReport;

  constructor(file: Seekable, report: FileReport) {
    this.#file = file;
    this.#report = report;
  }

  /** Counts bytes against the limit on unpacking. */
  count(bytes: number): void {
    checkExpansion((this.#unpacked += bytes), this.#file.size, MAX_EXPANSION.parquet, this.#report);
  }

  async of(chunk: ColumnMetaData): Promise<Iterator<Page, void>> {
    const codec = await loadCodec(chunk.codec);
    if (codec) return this.#read(chunk, codec);
    throw this.#report.error(
      `it is compressed with ${chunk.codec ?? 'an unknown codec'}. Export it with Snappy or zstd`,
    );
  }

  *#read(chunk: ColumnMetaData, codec: Codec): Generator<Page, void> {
    let position = startOf(chunk);
    const end = position + Number(chunk.total_compressed_size);
    while (position < end) {
      const { header, length } = this.#headerAt(position, end);
      const { compressed_page_size: stored, uncompressed_page_size: size, crc } = header;
      position += length;
      if (!(size >= 0 && position + stored <= end)) throw new Error('a page does not fit its column');
      if (Math.max(size, stored) > MAX_PAGE_BYTES) {
        const fix = 'Write it with smaller pages or row groups';
        throw this.#report.error(`a page is larger than the limit of ${mebibytes(MAX_PAGE_BYTES)}. ${fix}`);
      }
      this.count(size);
      const packed = readAt(this.#file, position, stored);
      position += stored;
      if (crc !== undefined && crc32(packed) !== crc >>> 0)
        throw new Error('the checksum of a page is wrong');
      if (header.type !== 'INDEX_PAGE') yield unpackPage(header, packed, codec);
    }
  }

  #headerAt(position: number, end: number): { header: PageHeader; length: number } {
    for (const room of HEADER_BYTES) {
      const { buffer, length } = readAt(this.#file, position, Math.min(room, end - position));
      const reader = { view: new DataView(buffer, 0, length), offset: 0 };
      try {
        return { header: parquetHeader(reader), length: reader.offset };
      } catch {
        if (length < room) break;
      }
    }
    throw new Error('the header of a page cannot be read');
  }
}

function unpackPage(header: PageHeader, packed: Buffer, codec: Codec): Page {
  const second = header.data_page_header_v2;
  const start = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
  const size = header.uncompressed_page_size - start;
  const rest = packed.subarray(start);
  const body = size === 0 ? rest.subarray(0, 0) : second?.is_compressed === false ? rest : codec(rest, size);
  if (body.length !== size) throw new Error('a page is not of its stated size');
  return { header, levels: packed.subarray(0, start), body: Buffer.from(body.buffer, body.byteOffset, size) };
}
