import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { fromFdPromise, type Entry, type ZipFile } from 'yauzl';
import { quote } from '../../errors.js';
import { MAX_EXPANSION, MAX_FILES } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { cutOff, damaged } from './bytes.js';
import { checkExpansion, type Packing } from './expansion.js';
import { bytesBetween, type Seekable } from './seekable.js';

const WHAT = 'workbook or zip archive';
const CHUNK_BYTES = 64 * 1024;
const [STORED, DEFLATED] = [0, 8];

/** The files of a zip archive, each streamed and held to its stated size and checksum. */
export class ZipArchive {
  /** How its entries are packed. */
  readonly packing: Packing;
  readonly #entries = new Map<string, Entry>();
  readonly #zip: ZipFile;
  readonly #file: Seekable;
  readonly #report: FileReport;

  private constructor(zip: ZipFile, file: Seekable, report: FileReport, outer?: Packing) {
    this.#zip = zip;
    this.#file = file;
    this.#report = report;
    this.packing = {
      layers: (outer?.layers ?? 0) + 1,
      stored: outer?.stored ?? (() => file.size),
      expansion: outer?.expansion ?? MAX_EXPANSION.deflate,
    };
  }

  static async open(file: Seekable, report: FileReport, outer?: Packing): Promise<ZipArchive> {
    try {
      const zip = await fromFdPromise(file.handle.fd, { autoClose: false });
      if (zip.entryCount > MAX_FILES)
        throw report.error(`it holds more than the limit of ${MAX_FILES} files`);
      const archive = new ZipArchive(zip, file, report, outer);
      let unpacked = 0;
      for await (const entry of zip.eachEntry()) {
        if (archive.#entries.has(entry.fileName)) throw new Error(`it lists ${quote(entry.fileName)} twice`);
        if (!entry.fileName.endsWith('/')) archive.#entries.set(entry.fileName, entry);
        unpacked += entry.uncompressedSize;
      }
      checkExpansion(unpacked, archive.packing.stored(), archive.packing.expansion, report);
      return archive;
    } catch (error) {
      const isCut = /end of central directory record signature not found/i.test((error as Error).message);
      throw isCut ? cutOff(WHAT, report) : damaged(WHAT, error, report);
    }
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  /** Unpacked, in bytes. */
  sizeOf(name: string): number {
    return this.#entries.get(name)?.uncompressedSize ?? 0;
  }

  /** `onProgress` is told the share that has been read. */
  async *read(name: string, onProgress?: (share: number) => void): AsyncGenerator<Buffer> {
    try {
      const entry = this.#entries.get(name);
      if (!entry) throw new Error(`it lacks ${quote(name)}`);
      let [size, checksum] = [0, 0];
      for await (const chunk of await this.#inflate(entry)) {
        if ((size += chunk.length) > entry.uncompressedSize) break;
        checksum = crc32(chunk, checksum);
        yield chunk;
        onProgress?.(size / entry.uncompressedSize);
      }
      if (size !== entry.uncompressedSize) throw new Error(`${quote(name)} is not of its stated size`);
      if (checksum !== entry.crc32) throw new Error(`the checksum of ${quote(name)} is wrong`);
    } catch (error) {
      throw damaged(WHAT, error, this.#report);
    }
  }

  async #inflate(entry: Entry): Promise<AsyncIterable<Buffer>> {
    const method = entry.compressionMethod;
    if (entry.isEncrypted() || (method !== STORED && method !== DEFLATED)) {
      const how = entry.isEncrypted() ? 'locked by a password' : 'compressed by a method other than deflate';
      throw this.#report.error(`${quote(entry.fileName)} in it is ${how}. Unpack the archive`);
    }
    const { fileDataStart: start } = await this.#zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const bytes = bytesBetween(this.#file, start, start + entry.compressedSize);
    return method === STORED
      ? bytes
      : pipeline(bytes, createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
  }
}
